"""Regroups chunks of any size into whole seconds.

All later arithmetic sees the same arrays however the samples arrived, which is why chunk sizes can never
change a result, not even in the last bit.
"""

import math
from collections.abc import Iterator

import numpy as np

from rtscreen.core.signals import Chunk


class Seconds:
    """Cuts chunks into whole seconds.

    Second ``k`` after a gap ends at sample ``ceil((k + 1) × sfreq)``. A part second before a gap is dropped.
    """

    def __init__(self, rows: list[int], sfreq: float) -> None:
        self._rows, self._sfreq = np.array(rows, dtype=np.intp), sfreq
        # Single precision, as on the wire, so that a file and its replay are the same numbers.
        self._data = np.empty((len(rows), math.ceil(sfreq) + 1), dtype=np.float32)
        self._times = np.empty(self._data.shape[1])
        self._filled = self._count = 0

    @property
    def missing(self) -> int:
        """Samples still needed for the next second."""
        return max(1, self._size() - self._filled)

    def _size(self) -> int:
        return math.ceil((self._count + 1) * self._sfreq) - math.ceil(self._count * self._sfreq)

    def push(self, chunk: Chunk) -> Iterator[Chunk]:
        """The seconds that ``chunk`` completes, as float64. The first of each unbroken run has ``gap`` set."""
        if chunk.gap:
            self._filled = self._count = 0
        start = 0
        while start < len(chunk):
            size = self._size()
            stop = min(len(chunk), start + size - self._filled)
            into = slice(self._filled, self._filled + stop - start)
            with np.errstate(over="ignore"):  # what overflows is infinite, and counts as missing
                self._data[:, into] = chunk.data[self._rows, start:stop]
            self._times[into] = chunk.times[start:stop]
            start, self._filled = stop, into.stop
            if self._filled == size:
                self._filled, self._count = 0, self._count + 1
                if size:
                    data = self._data[:, :size].astype(np.float64)
                    yield Chunk(data, self._times[:size].copy(), gap=self._count == 1)
