"""Entropies of spectra: of power over frequency, and of singular values."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from rtscreen.kernels.batching import (
    Floats,
    PerChannel,
    entropy_bits,
    per_channel,
    positive_number,
    usable,
    whole_number,
)
from rtscreen.kernels.compiling import jit, jit_sum
from rtscreen.kernels.fourier import PLACES, SIZE, TWIDDLES, add_power

# Products square the condition number. Below this share of the largest, an eigenvalue has too few digits.
_LEAST_EIGENVALUE = 1e-10


def spectral_entropy(x: ArrayLike, sfreq: float, *, threads: int = 1) -> PerChannel:
    """Entropy of Welch's power spectrum per channel, scaled to 0–1.

    Segments have 256 samples (or all, if fewer), overlap by half, lose their mean and get a Hann window. So
    ``sfreq``, in Hz, names the frequencies and leaves the value as it is. Needs 3 samples. Equals
    ``antropy.spectral_entropy(x, sfreq, "welch", normalize=True)``.
    """
    positive_number("sfreq", sfreq)
    return per_channel(_spectral, x, threads, 3)


def svd_entropy(x: ArrayLike, *, order: int = 3, delay: int = 1, threads: int = 1) -> PerChannel:
    """Entropy of the singular values of ``order`` delayed copies of each channel, scaled to 0–1.

    The mean is not removed, so an offset lowers the value. Needs ``order`` samples in each copy. Equals
    ``antropy.svd_entropy(x, normalize=True)``.
    """
    order, delay = whole_number("order", order, 2), whole_number("delay", delay, 1)
    return per_channel(_svd, x, threads, (order - 1) * delay + order, order, delay)


def _spectral(rows: Floats, values: Floats) -> None:
    if rows.shape[1] >= SIZE:
        _welch_entropies(rows, values, _hann(SIZE), TWIDDLES, PLACES)
    else:
        spectra = np.fft.rfft(_tapered_rows(rows, _hann(rows.shape[1])))
        _periodogram_entropies(spectra, rows.shape[1], values)


@lru_cache(maxsize=16)
def _hann(size: int) -> Floats:
    return np.hanning(size + 1)[:-1]


@jit
def _welch_entropies(
    rows: Floats, values: Floats, window: Floats, twiddles: Floats, places: NDArray[np.int64]
) -> None:
    """Spectral entropies. Two segments share an FFT as its real and imaginary parts: add f and −f for power."""
    hop = SIZE // 2
    n_segments = (rows.shape[1] - SIZE) // hop + 1
    pair, spare, two_sided, power = np.empty(2 * SIZE), np.empty(2 * SIZE), np.empty(SIZE), np.empty(hop + 1)
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if not usable(row):
            continue
        for i in range(SIZE):
            two_sided[i] = 0.0
        for segment in range(0, n_segments, 2):
            _taper(row[segment * hop :], window, pair)
            if segment + 1 < n_segments:
                _taper(row[segment * hop + hop :], window, pair[SIZE:])
            else:
                for i in range(SIZE):
                    pair[SIZE + i] = 0.0
            add_power(pair, spare, twiddles, two_sided)
        for i in range(hop + 1):
            power[i] = two_sided[places[i]] + (two_sided[places[SIZE - i]] if 0 < i < hop else 0.0)
        values[channel] = entropy_bits(power) * math.log(2.0) / math.log(power.size)


@jit
def _tapered_rows(rows: Floats, window: Floats) -> Floats:
    """Each channel centred and windowed; zeros for a channel without a value."""
    tapered = np.zeros(rows.shape)
    for channel in range(len(rows)):
        if usable(rows[channel]):
            _taper(rows[channel], window, tapered[channel])
    return tapered


@jit
def _taper(samples: Floats, window: Floats, out: Floats) -> None:
    """The first samples, centred and windowed."""
    origin, mean = samples[0], _mean_above_first(samples, window.size)
    for i in range(window.size):
        out[i] = (samples[i] - origin - mean) * window[i]


@jit_sum
def _mean_above_first(samples: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += samples[i] - samples[0]
    return total / count


@jit
def _periodogram_entropies(spectra: NDArray[np.complex128], n_samples: int, values: Floats) -> None:
    power = np.empty(spectra.shape[1])
    for channel in range(len(spectra)):
        for i in range(power.size):
            z, has_negative_twin = spectra[channel, i], 0 < 2 * i < n_samples
            power[i] = (z.real * z.real + z.imag * z.imag) * (1 + has_negative_twin)
        values[channel] = entropy_bits(power) * math.log(2.0) / math.log(power.size)


def _svd(rows: Floats, values: Floats, order: int, delay: int) -> None:
    eigenvalues = np.linalg.eigvalsh(_gram_matrices(rows, order, delay))
    if _root_entropies(eigenvalues, values):
        for channel in np.flatnonzero(eigenvalues[:, 0] < _LEAST_EIGENVALUE * eigenvalues[:, -1]):
            copies = sliding_window_view(rows[channel], (order - 1) * delay + 1)[:, ::delay]
            eigenvalues[channel] = np.linalg.svd(copies, compute_uv=False)[::-1] ** 2
        _root_entropies(eigenvalues, values)


@jit
def _gram_matrices(rows: Floats, order: int, delay: int) -> Floats:
    """The products of each pair of delayed copies; zeros for a channel without a value."""
    matrices = np.empty((len(rows), order, order))
    length = rows.shape[1] - (order - 1) * delay
    for channel in range(len(rows)):
        row = rows[channel]
        defined = usable(row)
        for apart in range(order):  # pairs that are equally far apart share all but their ends
            early, late, last = row, row[apart * delay :], (order - 1 - apart) * delay
            shared = _dot(early, late, last, length)
            for i in range(order - apart):
                start, stop = i * delay, i * delay + length
                middle = last if last < stop else stop
                ends = _dot(early, late, start, middle) + _dot(
                    early, late, length if length > middle else middle, stop
                )
                matrices[channel, i, i + apart] = matrices[channel, i + apart, i] = (
                    shared + ends if defined else 0.0
                )
    return matrices


@jit_sum
def _dot(first: Floats, second: Floats, start: int, stop: int) -> float:
    total = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        total += first[i] * second[i]
    return total


@jit
def _root_entropies(eigenvalues: Floats, values: Floats) -> bool:
    """Set the entropies from rising eigenvalues, and say whether any eigenvalue is too small to trust."""
    roots = np.empty(eigenvalues.shape[1])
    doubtful = False
    for channel in range(len(eigenvalues)):
        for i in range(roots.size):
            roots[i] = math.sqrt(eigenvalues[channel, i])
        values[channel] = entropy_bits(roots) * math.log(2.0) / math.log(roots.size)
        doubtful |= eigenvalues[channel, 0] < _LEAST_EIGENVALUE * eigenvalues[channel, -1]
    return doubtful
