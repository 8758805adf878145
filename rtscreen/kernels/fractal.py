"""Fractal dimensions, from the length of the signal's curve."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, usable, whole_number
from rtscreen.kernels.compiling import jit, jit_sum


def higuchi_fd(x: ArrayLike, *, kmax: int = 10, threads: int = 1) -> PerChannel:
    """Higuchi's dimension per channel: the slope of ln(curve length at step k) on ln(1/k), k = 1 … kmax.

    About 1 for a smooth curve and 2 for white noise. Needs 2 × kmax samples. Equals ``antropy.higuchi_fd``.
    """
    kmax = whole_number("kmax", kmax, 2)
    return per_channel(_higuchi, x, threads, 2 * kmax, kmax)


def katz_fd(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """Katz's dimension per channel: ln(L/a) / ln(d/a).

    L is the sum of the absolute steps, a their mean, and d the greatest distance from the first sample.
    Needs 3 samples. Equals ``antropy.katz_fd``.
    """
    return per_channel(_katz, x, threads, 3)


@jit
def _higuchi(rows: Floats, values: Floats, kmax: int) -> None:
    log_steps, log_lengths = np.empty(kmax), np.empty(kmax)
    for k in range(1, kmax + 1):
        log_steps[k - 1] = math.log(k)
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if usable(row):
            for k in range(1, kmax + 1):
                log_lengths[k - 1] = math.log(_curve_length(row, k))
            values[channel] = -slope(log_steps, log_lengths)


@jit
def _curve_length(row: Floats, k: int) -> float:
    """The mean normalised length of the k curves that take every k-th sample.

    The first few curves have one step more than the rest. One contiguous sum covers all curves, so that only
    the smaller of the two groups needs a strided sum.
    """
    steps, n_long = (row.size - 1) // k, (row.size - 1) % k + 1
    first, last = (0, n_long) if 2 * n_long < k else (n_long, k)
    group = 0.0
    for start in range(first, last):
        for step in range(steps if start < n_long else steps - 1):
            i = np.uint64(start + step * k)
            group += abs(row[i + np.uint64(k)] - row[i])
    others = _distance(row, k) - group
    long, short = (group, others) if first == 0 else (others, group)
    return (long / steps + (short / (steps - 1) if n_long < k else 0.0)) * (row.size - 1) / (float(k) * k * k)


@jit_sum
def _distance(row: Floats, lag: int) -> float:
    total = 0.0
    for i in range(row.size - lag):
        total += abs(row[np.uint64(i + lag)] - row[i])  # unsigned: no test for a negative index
    return total


@jit
def slope(x: Floats, y: Floats) -> float:
    """Of the least-squares line; NaN if a point is not finite."""
    mean = covariance = variance = 0.0
    for i in range(x.size):
        mean += x[i]
    mean /= x.size
    for i in range(x.size):
        covariance += (x[i] - mean) * (y[i] - y[0])
        variance += (x[i] - mean) * (x[i] - mean)
    return covariance / variance if abs(covariance) < math.inf else math.nan


@jit
def _katz(rows: Floats, values: Floats) -> None:
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if usable(row):
            reach = 0.0
            for i in range(row.size):
                reach = abs(row[i] - row[0]) if abs(row[i] - row[0]) > reach else reach
            log_ratio = math.log(reach / (_distance(row, 1) / (row.size - 1)))
            if log_ratio > 1e-12:  # an alternation of two values has d = a, but for rounding
                values[channel] = math.log(row.size - 1) / log_ratio
