"""Fractal dimensions, from the length of the signal's curve."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import ArrayLike

from rtscreen.kernels.batching import (
    Floats,
    PerChannel,
    extremes,
    is_plain,
    per_channel,
    usable,
    whole_number,
)
from rtscreen.kernels.compiling import jit, jit_sum


def higuchi_fd(x: ArrayLike, *, kmax: int = 10, threads: int = 1) -> PerChannel:
    """Higuchi's dimension per channel: the slope of ln(curve length at step k) on ln(1/k), k = 1 … kmax.

    About 1 for a smooth curve and 2 for white noise. Needs 2 × kmax samples. Equals ``antropy.higuchi_fd``.
    """
    kmax = whole_number("kmax", kmax, 2)
    # On one short channel the sums take less time than arranging a batch would.
    if threads == 1 and is_plain(x) and x.ndim == 1:
        return _higuchi_of_one()(x, kmax)
    return per_channel(_higuchi_of_rows, x, threads, 2 * kmax, kmax)


def katz_fd(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """Katz's dimension per channel: ln(L/a) / ln(d/a).

    L is the sum of the absolute steps, a their mean, and d the greatest distance from the first sample.
    Needs 3 samples. Equals ``antropy.katz_fd``.
    """
    return per_channel(_katz, x, threads, 3)


@cache
def _higuchi_of_one() -> Callable[[Floats, int], float]:
    """``_higuchi`` held to its one signature, so that it takes a writable row without compiling again."""
    with global_compiler_lock:
        if not _higuchi.signatures:
            _higuchi.compile((types.Array(types.float64, 1, "C", readonly=True), types.int64))
        _higuchi.disable_compile()
    return _higuchi


@jit
def _higuchi_of_rows(rows: Floats, values: Floats, kmax: int) -> None:
    for channel in range(len(rows)):
        values[channel] = _higuchi(rows[channel], kmax)


@jit
def _higuchi(row: Floats, kmax: int) -> float:
    if row.size < 2 * kmax or not usable(row):
        return math.nan
    x_sum = y_sum = xx_sum = xy_sum = 0.0
    for k in range(1, kmax + 1):
        x, y = -math.log(k), math.log(_curve_length(row, k))
        x_sum, y_sum, xx_sum, xy_sum = x_sum + x, y_sum + y, xx_sum + x * x, xy_sum + x * y
    return (kmax * xy_sum - x_sum * y_sum) / (kmax * xx_sum - x_sum * x_sum)  # NaN if a length is 0


@jit
def _curve_length(row: Floats, k: int) -> float:
    """The mean normalised length of the k curves that take every k-th sample.

    The first few curves have one step more than the rest. One contiguous sum covers all curves, so that only
    the smaller of the two groups needs a strided sum.
    """
    steps, n_long = (row.size - 1) // k, (row.size - 1) % k + 1
    first, last = (0, n_long) if 2 * n_long < k else (n_long, k)
    group, stride = 0.0, np.uint64(k)
    for start in range(first, last):
        count = steps if start < n_long else steps - 1
        for step in range(0, count - 1, 2):  # two at a time, which halves the chain of additions
            i = np.uint64(start + step * k)
            group += abs(row[i + stride] - row[i]) + abs(row[i + stride + stride] - row[i + stride])
        if count % 2:
            group += abs(row[start + count * k] - row[start + count * k - k])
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
def _katz(rows: Floats, values: Floats) -> None:
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if usable(row):
            low, high = extremes(row)
            reach = high - row[0] if high - row[0] > row[0] - low else row[0] - low
            log_ratio = math.log(reach / (_distance(row, np.int64(1)) / (row.size - 1)))
            if log_ratio > 1e-12:  # an alternation of two values has d = a, but for rounding
                values[channel] = math.log(row.size - 1) / log_ratio
