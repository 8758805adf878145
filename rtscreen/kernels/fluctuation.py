"""Detrended fluctuation analysis. Running sums cannot vectorise along time, so QUAD channels go side by side."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, usable
from rtscreen.kernels.compiling import jit, jit_sum
from rtscreen.kernels.lanes import QUAD, column, larger, load, store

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
    once, twice, squares = np.empty((n + 1, QUAD)), np.empty((n + 1, QUAD)), np.empty((sizes[-1] + 1, QUAD))
    explained, largest = np.empty((sizes.size, QUAD)), np.empty(QUAD)
    log_fluctuations = np.empty(sizes.size)
    for first in range(0, len(rows), QUAD):
        group = rows[first : first + QUAD]
        _running_sums(group, once, twice, squares, largest)
        for i in range(sizes.size):
            store(explained, i * QUAD, _explained(once, twice, sizes[i]))
        for lane in range(len(group)):
            values[first + lane] = math.nan
            if not usable(group[lane]):
                continue
            for i in range(sizes.size):
                size = sizes[i]
                covered = n // size * size
                square = squares[n - covered, lane]
                residual = square - explained[i, lane]
                # The difference cancels badly where the signal drifts far. A high estimate of its error decides.
                rounding = covered * square / 8 + 16 * math.sqrt(2 * largest[lane] * square) / size
                if not residual * 1e-7 > _EPSILON * rounding:
                    residual = _residual_by_box(group[lane], size)
                log_fluctuations[i] = 0.5 * math.log(residual / covered)
            values[first + lane] = _slope(log_sizes, log_fluctuations)


@jit_sum
def _centre(row: Floats) -> tuple[float, float]:
    """The mean of the signal, and the mean of the walk that its deviations make."""
    total = moment = 0.0
    for i in range(row.size):
        total += row[i] - row[0]
        moment += (row[i] - row[0]) * (row.size - i)
    return row[0] + total / row.size, (moment - total * (row.size + 1) / 2) / row.size


@jit
def _running_sums(group: Floats, once: Floats, twice: Floats, squares: Floats, largest: Floats) -> None:
    """Sum each walk once, twice and squared, from a leading 0, and note the largest sum of the first two squared.

    Boxes leave out only the last few samples, so ``squares[k]`` is the sum without the last k.
    """
    n, last, unused = group.shape[1], len(group) - 1, len(squares) - 1
    for lane in range(QUAD):
        # A constant changes no fit, and taking off the walk's mean keeps the sums small.
        once[0, lane], twice[0, lane] = _centre(group[lane if lane < last else last])
        squares[0, lane] = 0.0
    zeros = load(squares, 0)
    mean, walk = load(once, 0), zeros - load(twice, 0)
    first = second = square = size = zeros
    store(once, 0, zeros)
    store(twice, 0, zeros)
    for i in range(n):
        walk = walk + (column(group, i) - mean)
        first = first + walk
        second = second + first
        square = square + walk * walk
        size = larger(size, first * first + second * second)
        store(once, (i + 1) * QUAD, first)
        store(twice, (i + 1) * QUAD, second)
        store(squares, (n - 1 - i if n - 1 - i < unused else unused) * QUAD, square)
    store(largest, 0, size)


@jit
def _explained(once: Floats, twice: Floats, size: int) -> Any:
    """The sums of squares of the lines fitted to all boxes. Summation by parts gives each box's tilt."""
    levels = tilts = first = second = load(once, 0)
    for stop in range(size, len(once), size):
        next_first, next_second = load(once, stop * QUAD), load(twice, stop * QUAD)
        level = next_first - first
        tilt = first * size + level * ((size + 1) / 2) - (next_second - second)
        levels, tilts, first, second = levels + level * level, tilts + tilt * tilt, next_first, next_second
    return levels * (1 / size) + tilts * (12 / (size * (float(size) * size - 1)))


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
