"""Counting the templates that match each template, exactly.

Templates are ordered by the rank of their first sample, so those that can match one lie in a band around it.
LANES neighbouring templates are held in registers while the members of their bands pass by.

``table[lag, k]`` is the record of sample number ``lag`` of the template of rank k. Its four fields are the rank of
that sample, the same again, the lowest rank near it, and the number of such ranks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtscreen.kernels.compiling import jit
from rtscreen.kernels.lanes import FIELDS, LANES, both, copy_record, count, field, load, store, within
from rtscreen.kernels.ranking import Indices

Ranks = NDArray[np.unsignedinteger[Any]]

_LOW, _WIDTH = 2, 3


@jit
def arrange(
    times: Indices, lows: Indices, highs: Indices, n_templates: int, once: bool, table: Ranks
) -> None:
    """Fill the table. With ``once``, a template meets only those above it, so that each pair counts once.

    A sample past the end, or of a template that starts at n_templates or later, is near nothing.
    """
    n, stride = times.size, table.shape[1]
    by_time = np.empty((n + len(table), FIELDS), table.dtype)
    _describe(lows, highs, np.bool_(False), table)
    for rank in range(n):
        copy_record(table, rank, by_time, times[rank])
    for time in range(n, len(by_time)):
        _blank(by_time[time], n)
    for lag in range(1, len(table)):
        for rank in range(n):
            copy_record(by_time, times[rank] + lag, table, lag * stride + rank)
    if once:
        _describe(lows, highs, once, table)
    for time in range(n_templates, n):
        for lag in range(len(table)):
            _blank(table[lag, by_time[time, 0]], n)


@jit
def _describe(lows: Indices, highs: Indices, above: bool, table: Ranks) -> None:
    """Write the records of the first samples. With ``above``, only higher ranks are near."""
    records = table.reshape(table.size)
    for rank in range(highs.size):
        low = np.uint32(rank + 1) if above else lows[rank]
        records[FIELDS * rank] = records[FIELDS * rank + 1] = rank
        records[FIELDS * rank + _LOW], records[FIELDS * rank + _WIDTH] = low, highs[rank] - low


@jit
def _blank(record: Ranks, n: int) -> None:
    record[0], record[1], record[_LOW], record[_WIDTH] = n, n, 0, 0


@jit
def count_matches(table: Ranks, lows: Indices, highs: Indices, once: bool, matches: Ranks) -> None:
    """Set matches[:, k]: how many templates match that of rank k, as they are and when one sample longer."""
    order, n, stride = len(table) - 1, highs.size, table.shape[1]
    end, added = (order - 1) * stride, order * stride
    # Were the compiler to know that these are ones, it would count with two instructions instead of one.
    for lane in range(LANES):
        matches[0, lane], matches[1, lane] = 0, order > 0
    zeros, ones = load(matches, 0), load(matches, stride)
    for first in range(0, n, LANES):
        last = first + LANES - 1 if first + LANES <= n else n - 1
        low, width = field(table, first, _LOW), field(table, first, _WIDTH)
        end_low, end_width = field(table, end + first, _LOW), field(table, end + first, _WIDTH)
        added_low, added_width = field(table, added + first, _LOW), field(table, added + first, _WIDTH)
        short = long = zeros
        # The middle of the range lies in the band of every lane. There, short templates need one test less.
        start, stop = first + 1 if once else int(lows[first]), int(highs[last])
        middle_start, middle_stop = last + 1 if once else int(lows[last]), int(highs[first])
        if order > 2 or middle_start > middle_stop:
            middle_start = middle_stop = start
        for k in range(middle_start, middle_stop):
            match = within(table, end + k, end_low, end_width)
            longer = both(match, within(table, added + k, added_low, added_width))
            short, long = count(short, match, ones), count(long, longer, ones)
        if order <= 2:
            for upper in range(2):
                for k in range(middle_stop if upper else start, stop if upper else middle_start):
                    match = both(within(table, k, low, width), within(table, end + k, end_low, end_width))
                    longer = both(match, within(table, added + k, added_low, added_width))
                    short, long = count(short, match, ones), count(long, longer, ones)
        else:
            for k in range(start, stop):
                match = within(table, k, low, width)
                for at in range(stride, added, stride):
                    lows_at, widths_at = field(table, at + first, _LOW), field(table, at + first, _WIDTH)
                    match = both(match, within(table, at + k, lows_at, widths_at))
                longer = both(match, within(table, added + k, added_low, added_width))
                short, long = count(short, match, ones), count(long, longer, ones)
        store(matches, first, short)
        store(matches, first + stride, long)
