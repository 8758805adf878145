"""Detrended fluctuation analysis."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, usable
from rtscreen.kernels.compiling import jit, jit_sum

_SHORTEST = 58  # the first length with two box sizes
_EPSILON = float(np.finfo(np.float64).eps)


def detrended_fluctuation(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """The DFA exponent per channel: the slope of ln F(n) on ln n. 0.5 for white noise, 1.5 for its sum.

    F(n) is the RMS of the integrated signal about a line fitted to each box of n samples; n grows from 4 by
    factors of 1.2 to a tenth of the signal. Needs 58 samples. Equals ``antropy.detrended_fluctuation``.
    """
    return per_channel(_with_box_sizes, x, threads, _SHORTEST)


def _with_box_sizes(rows: Floats, values: Floats) -> None:
    _exponents(rows, values, *_box_sizes(rows.shape[1]))


@lru_cache(maxsize=16)
def _box_sizes(n_samples: int) -> tuple[NDArray[np.int64], Floats]:
    """The box sizes, and their logarithms."""
    count = math.floor(math.log(0.1 * n_samples / 4) / math.log(1.2)) + 1
    sizes = np.array(sorted({math.floor(4 * 1.2**i) for i in range(count)}), dtype=np.int64)
    return sizes, np.log(sizes)


@jit
def _exponents(rows: Floats, values: Floats, sizes: NDArray[np.int64], log_sizes: Floats) -> None:
    n = rows.shape[1]
    once, twice, squares = np.empty(n + 1), np.empty(n + 1), np.empty(n + 1)
    log_fluctuations = np.empty(sizes.size)
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if not usable(row):
            continue
        largest = _running_sums(row, once, twice, squares)
        for i in range(sizes.size):
            size = sizes[i]
            covered = n // size * size
            residual = squares[covered] - _explained(once, twice, size)
            # The difference cancels badly where the signal drifts far. A high estimate of its error decides.
            rounding = covered * squares[covered] / 8 + 16 * largest * math.sqrt(squares[covered]) / size
            if residual * 1e-7 <= _EPSILON * rounding:
                residual = _residual_by_box(row, size)
            log_fluctuations[i] = 0.5 * math.log(residual / covered)
        values[channel] = _slope(log_sizes, log_fluctuations)


@jit_sum
def _centre(row: Floats) -> tuple[float, float]:
    """The mean of the signal, and the mean of the walk that its deviations make."""
    total = moment = 0.0
    for i in range(row.size):
        total += row[i] - row[0]
        moment += (row[i] - row[0]) * (row.size - i)
    return row[0] + total / row.size, (moment - total * (row.size + 1) / 2) / row.size


@jit
def _running_sums(row: Floats, once: Floats, twice: Floats, squares: Floats) -> float:
    """Sum the walk once, twice and squared, from a leading 0. Returns the largest size of the first two."""
    mean, walk_mean = _centre(row)
    walk = -walk_mean  # a constant changes no fit, and this one keeps the sums small
    first = second = square = largest = 0.0
    once[0] = twice[0] = squares[0] = 0.0
    for i in range(row.size):
        walk += row[i] - mean
        first += walk
        second += first
        square += walk * walk
        once[i + 1], twice[i + 1], squares[i + 1] = first, second, square
        size = abs(first) + abs(second)
        largest = size if size > largest else largest
    return largest


@jit
def _explained(once: Floats, twice: Floats, size: int) -> float:
    """The sum of squares of the lines fitted to all boxes. Summation by parts gives each box's tilt."""
    levels = tilts = 0.0
    for box in range((once.size - 1) // size):
        start, stop = np.uint64(box * size), np.uint64(box * size + size)
        level = once[stop] - once[start]
        tilt = size * once[start] + (size + 1) / 2 * level - (twice[stop] - twice[start])
        levels += level * level
        tilts += tilt * tilt
    return levels / size + tilts / (size * (float(size) * size - 1) / 12)


@jit
def _residual_by_box(row: Floats, size: int) -> float:
    """The squared residuals, with the walk begun anew and levelled in each box, so that nothing cancels."""
    residual = 0.0
    for box in range(row.size // size):
        samples = row[box * size : (box + 1) * size]
        walk = level = tilt = square = 0.0
        for i in range(1, size):
            walk += samples[i] - samples[1]
            level += walk
            tilt += walk * (i - (size - 1) / 2)
            square += walk * walk
        residual += square - level * level / size - tilt * tilt / (size * (float(size) * size - 1) / 12)
    return residual


@jit
def _slope(x: Floats, y: Floats) -> float:
    """The slope of the least-squares line; NaN if a point is not finite."""
    mean = covariance = variance = 0.0
    for i in range(x.size):
        mean += x[i]
    mean /= x.size
    for i in range(x.size):
        covariance += (x[i] - mean) * (y[i] - y[0])
        variance += (x[i] - mean) * (x[i] - mean)
    return covariance / variance if abs(covariance) < math.inf else math.nan
