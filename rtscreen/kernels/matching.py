"""Counting the templates that match each template, exactly.

Templates are ordered by the rank of their first sample, so those that can match one lie in a band around it.
LANES neighbouring templates are held in registers while the members of their bands pass by.

Two tables describe sample number ``lag`` of the template of rank k:

- ``ranks[lag, k]`` is the rank of that sample, as a word for ``within``;
- ``bands[lag, :, k]`` is the lowest rank near that sample, and the number of such ranks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtscreen.kernels.compiling import jit
from rtscreen.kernels.lanes import LANES, both, load, minus, store, within
from rtscreen.kernels.ranking import Indices

Ranks = NDArray[np.unsignedinteger[Any]]


@jit
def arrange(
    times: Indices, lows: Indices, highs: Indices, n_templates: int, once: bool, ranks: Indices, bands: Ranks
) -> None:
    """Fill both tables. With ``once``, a template meets only those above it, so that each pair counts once.

    A sample past the end, or of a template that starts at n_templates or later, is near nothing.
    """
    n, copies = times.size, 0x10001 if bands.itemsize == 2 else 1
    by_time = np.empty((n + len(ranks), 3), bands.dtype)
    for time in range(n, len(by_time)):
        by_time[time, 0], by_time[time, 1], by_time[time, 2] = n, 0, 0
    for rank in range(n):
        sample, low, high = times[rank], lows[rank], highs[rank]
        by_time[sample, 0], by_time[sample, 1], by_time[sample, 2] = rank, low, high - low
    for rank in range(n):
        first = rank + 1 if once else np.int64(lows[rank])
        ranks[0, rank], bands[0, 0, rank], bands[0, 1, rank] = rank * copies, first, highs[rank] - first
    for lag in range(1, len(ranks)):
        for rank in range(n):
            later = np.uint64(lag + times[rank])
            ranks[lag, rank] = by_time[later, 0] * copies
            bands[lag, 0, rank], bands[lag, 1, rank] = by_time[later, 1], by_time[later, 2]
    for time in range(n_templates, n):
        for lag in range(len(ranks)):
            ranks[lag, by_time[time, 0]], bands[lag, 1, by_time[time, 0]] = n * copies, 0


@jit
def count_matches(ranks: Indices, bands: Ranks, highs: Indices, matches: Ranks) -> None:
    """Set matches[:, k]: how many templates match that of rank k, as they are and when one sample longer."""
    order, n, stride = len(ranks) - 1, ranks.shape[1], bands.shape[2]
    for first in range(0, n, LANES):
        last = first + LANES - 1 if first + LANES <= n else n - 1
        end, added = 2 * (order - 1) * stride + first, 2 * order * stride + first
        low, width = load(bands, first), load(bands, first + stride)
        end_low, end_width = load(bands, end), load(bands, end + stride)
        added_low, added_width = load(bands, added), load(bands, added + stride)
        short = long = minus(low, low)
        # The middle of the range lies in the band of every lane. There, short templates need one test less.
        start, stop = np.uint64(bands[0, 0, first]), np.uint64(highs[last])
        middle_start, middle_stop = np.uint64(bands[0, 0, last]), np.uint64(highs[first])
        if order > 2 or middle_start > middle_stop:
            middle_start = middle_stop = start
        for k in range(middle_start, middle_stop):
            match = within(ranks[order - 1, k], end_low, end_width)
            short = minus(short, match)
            long = minus(long, both(match, within(ranks[order, k], added_low, added_width)))
        for upper in range(2):
            for k in range(middle_stop if upper else start, stop if upper else middle_start):
                match = both(within(ranks[0, k], low, width), within(ranks[order - 1, k], end_low, end_width))
                for lag in range(1, order - 1):
                    at = 2 * lag * stride + first
                    match = both(match, within(ranks[lag, k], load(bands, at), load(bands, at + stride)))
                short = minus(short, match)
                long = minus(long, both(match, within(ranks[order, k], added_low, added_width)))
        store(matches, first, short)
        store(matches, first + stride, long)
