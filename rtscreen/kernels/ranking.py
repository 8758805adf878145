"""Ranks in place of values: the samples within r of a sample are one interval of ranks.

Comparing 16-bit ranks gives exactly the answers of comparing 64-bit distances, at four times as many a step.
Indices are unsigned throughout, which spares numba's test for negative ones.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtscreen.kernels.batching import Floats, extremes
from rtscreen.kernels.compiling import jit
from rtscreen.kernels.lanes import FLOAT_LANES, count_near

Indices = NDArray[np.uint32]

_CHAINS = 8
_DIGIT_BITS = 10
_DIGITS = 1 << _DIGIT_BITS


@jit
def sort_samples(row: Floats) -> tuple[Indices, Floats]:
    """The times of the samples from lowest to highest, and their values, padded with infinity."""
    times = _roughly_sorted(row)
    rising = np.empty(row.size + FLOAT_LANES)
    for rank in range(row.size):
        rising[rank] = row[times[rank]]
    for rank in range(row.size, rising.size):
        rising[rank] = math.inf
    gap: Any = np.int64(1)  # a plain 1 would compile a signature of its own
    if not _insertion_sort(rising, times, gap, 16 * row.size):
        # An outlier has crowded the rest into a few keys. Shell's gaps keep the time from growing as n².
        gap = row.size
        while gap > 1:
            gap = gap * 4 // 9 | 1
            _insertion_sort(rising, times, gap, row.size * row.size)
    return times, rising


@jit
def _roughly_sorted(row: Floats) -> Indices:
    """Times in order of a 20-bit key of the value, by two passes of a radix sort."""
    low, high = extremes(row)
    scale = (_DIGITS * _DIGITS - 1) / (high - low)
    keys, halfway = np.empty(row.size, np.uint32), np.empty(row.size, np.uint32)
    times = np.empty(row.size, np.uint32)
    fine, coarse = np.empty(_DIGITS, np.uint32), np.empty(_DIGITS, np.uint32)
    for digit in range(_DIGITS):
        fine[digit] = coarse[digit] = 0
    for time in range(row.size):
        keys[time] = np.int32((row[time] - low) * scale)
    for time in range(row.size):
        key = keys[time]
        fine[key & _DIGITS - 1] += 1
        coarse[key >> _DIGIT_BITS] += 1
    fine_start = coarse_start = 0
    for digit in range(_DIGITS):
        fine[digit], fine_start = fine_start, fine_start + fine[digit]
        coarse[digit], coarse_start = coarse_start, coarse_start + coarse[digit]
    for time in range(row.size):
        digit = keys[time] & _DIGITS - 1
        place = fine[digit]
        halfway[place], fine[digit] = time, place + 1
    for i in range(row.size):
        time = halfway[i]
        digit = keys[time] >> _DIGIT_BITS
        place = coarse[digit]
        times[place], coarse[digit] = time, place + 1
    return times


@jit
def _insertion_sort(values: Floats, times: Indices, gap: int, moves: int) -> bool:
    """Sort every gap-th value along with its time. Gives up, with False, once the moves are spent."""
    step: Any = np.uint64(gap)
    for start in range(step, np.uint64(times.size)):
        if values[start - step] <= values[start]:
            continue
        value, time, place = values[start], times[start], start
        while place >= step and values[place - step] > value:
            values[place], times[place] = values[place - step], times[place - step]
            place -= step
            moves -= 1
        values[place], times[place] = value, time
        if moves < 0:
            return False
    return True


@jit
def neighbour_ranks(rising: Floats, r: float) -> tuple[Indices, Indices]:
    """For each rank, the first rank within r of it and the one past the last."""
    n = rising.size - FLOAT_LANES
    lows, highs = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
    for rank in range(n + 1):
        lows[rank] = 0
    # Each search starts from the answer before it. The processor works on several such chains at once.
    length = (n + _CHAINS - 1) // _CHAINS
    for step in range(length):
        start = step
        while start < n:
            at = np.uint64(start)
            high = np.int64(highs[np.uint64(start - 1)]) if step else start
            near = FLOAT_LANES
            while near == FLOAT_LANES:
                near = count_near(rising, high, rising[at], r)
                high += near
            highs[at] = high
            start += length
    for rank in range(n):  # nearness is mutual: whoever stops short of a rank is too low for it
        lows[highs[rank]] += 1
    low = 0
    for rank in range(n):
        low += lows[rank]
        lows[rank] = low
    return lows, highs
