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

_SEGMENT_SAMPLES = 256
_SEGMENTS_AT_ONCE = 256  # few enough to stay in the processor's cache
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
    window = _hann(min(_SEGMENT_SAMPLES, rows.shape[1]))
    hop = window.size - window.size // 2
    n_segments = (rows.shape[1] - window.size) // hop + 1
    step = max(1, _SEGMENTS_AT_ONCE // n_segments)
    for first in range(0, len(rows), step):
        segments = _segments(rows[first : first + step], window, hop, n_segments)
        _power_entropies(np.fft.rfft(segments), window.size, values[first : first + step])


@lru_cache(maxsize=16)
def _hann(size: int) -> Floats:
    return np.hanning(size + 1)[:-1]


@jit
def _segments(rows: Floats, window: Floats, hop: int, n_segments: int) -> Floats:
    """``(channels, segments, samples)``, centred and windowed; zeros for a channel without a value."""
    segments = np.empty((len(rows), n_segments, window.size))
    for channel in range(len(rows)):
        row = rows[channel]
        defined = usable(row)
        for segment in range(n_segments):
            samples = row[segment * hop : segment * hop + window.size]
            origin, mean = samples[0], _mean_above_first(samples)
            for i in range(window.size):
                segments[channel, segment, i] = (samples[i] - origin - mean) * window[i] if defined else 0.0
    return segments


@jit_sum
def _mean_above_first(samples: Floats) -> float:
    total = 0.0
    for i in range(samples.size):
        total += samples[i] - samples[0]
    return total / samples.size


@jit
def _power_entropies(spectra: NDArray[np.complex128], segment_samples: int, values: Floats) -> None:
    power = np.empty(spectra.shape[2])
    for channel in range(len(spectra)):
        for i in range(power.size):
            power[i] = 0.0
        for segment in range(spectra.shape[1]):
            for i in range(power.size):
                z = spectra[channel, segment, i]
                power[i] += z.real * z.real + z.imag * z.imag
        for i in range(1, (segment_samples + 1) // 2):  # the frequencies that have a negative twin
            power[i] *= 2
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
        for i in range(order):
            for j in range(i + 1):
                product = _dot(row[i * delay :], row[j * delay :], length) if defined else 0.0
                matrices[channel, i, j] = matrices[channel, j, i] = product
    return matrices


@jit_sum
def _dot(first: Floats, second: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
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
