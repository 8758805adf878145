"""Entropies of histograms: of amplitudes, and of ordinal patterns."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtscreen.kernels.batching import (
    Floats,
    PerChannel,
    entropy_bits,
    extremes,
    per_channel,
    usable,
    whole_number,
)
from rtscreen.kernels.compiling import jit


def permutation_entropy(x: ArrayLike, *, order: int = 3, delay: int = 1, threads: int = 1) -> PerChannel:
    """Entropy of the rank patterns of ``order`` samples, ``delay`` apart, per channel, scaled to 0–1.

    Of equal samples the earlier ranks lower. Needs two patterns. Equals
    ``antropy.perm_entropy(x, normalize=True)``.
    """
    order, delay = whole_number("order", order, 2, 10), whole_number("delay", delay, 1)
    return per_channel(_permutation, x, threads, (order - 1) * delay + 2, order, delay, math.factorial(order))


def shannon_entropy(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """Entropy of the amplitude histogram per channel, in bits.

    There are ⌈√samples⌉ equal bins from the minimum to the maximum, with the edges of ``numpy.histogram``.
    Compare only signals of equal length.
    """
    return per_channel(_shannon, x, threads, 2)


@jit
def _permutation(rows: Floats, values: Floats, order: int, delay: int, n_patterns: int) -> None:
    counts = np.empty(n_patterns)
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if usable(row):
            if order == 3:
                _count_triples(row, delay, counts)
            else:
                _count_patterns(row, order, delay, counts)
            entropy = entropy_bits(counts) * math.log(2.0) / math.log(n_patterns)
            values[channel] = 1.0 if entropy > 1.0 else entropy


@jit
def _count_patterns(row: Floats, order: int, delay: int, counts: Floats) -> None:
    """Count the patterns by their number, whose digit k counts the earlier samples above sample k."""
    codes = np.empty(row.size - (order - 1) * delay, np.uint32)
    for i in range(codes.size):
        codes[i] = 0
    weight = 1
    for later in range(1, order):
        weight *= later
        for earlier in range(later):
            for i in range(codes.size):
                above = row[np.uint64(i + earlier * delay)] > row[np.uint64(i + later * delay)]
                codes[i] += weight if above else 0
    for i in range(counts.size):
        counts[i] = 0.0
    for i in range(codes.size):
        counts[codes[i]] += 1.0


@jit
def _count_triples(row: Floats, delay: int, counts: Floats) -> None:
    """``_count_patterns`` for the usual order, in one pass that vectorises."""
    n = row.size - 2 * delay
    first_falls = second_falls = both_fall = first_highest = last_lowest = 0
    for i in range(n):
        a, b, c = row[i], row[np.uint64(i + delay)], row[np.uint64(i + 2 * delay)]
        first_falls += a > b
        second_falls += b > c
        both_fall += (a > b) & (b > c)
        first_highest += (a > b) & (a > c)
        last_lowest += (b > c) & (a > c)
    counts[0], counts[1] = n - first_falls - second_falls + both_fall, first_falls - first_highest
    counts[2], counts[3] = second_falls - last_lowest, first_highest - both_fall
    counts[4], counts[5] = last_lowest - both_fall, both_fall


@jit
def _shannon(rows: Floats, values: Floats) -> None:
    counts = np.empty(math.ceil(math.sqrt(rows.shape[1])))
    for channel in range(len(rows)):
        row = rows[channel]
        values[channel] = math.nan
        if usable(row):
            _amplitude_histogram(row, counts)
            values[channel] = entropy_bits(counts)


@jit
def _amplitude_histogram(row: Floats, counts: Floats) -> None:
    low, high = extremes(row)
    for i in range(counts.size):
        counts[i] = 0.0
    width, last = (high - low) / counts.size, counts.size - 1
    for i in range(row.size):
        index = int((row[i] - low) / width)
        index = last if index > last else index
        # The quotient may round across an edge; the edges themselves decide.
        if row[i] < index * width + low:
            index -= 1
        elif index < last and row[i] >= (index + 1) * width + low:
            index += 1
        counts[index] += 1.0
