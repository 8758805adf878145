"""The ring buffer between acquisition and everything that may be slow."""

import math
import threading
from itertools import pairwise

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Item, Layout

_NO_GAP = -1


class _Store:
    """Preallocated room for the latest samples of one layout."""

    def __init__(self, layout: Layout, seconds: float) -> None:
        self.layout = layout
        self.capacity = math.ceil(seconds * layout.sfreq)
        self.data = np.empty((len(layout.channels), self.capacity), dtype=np.float32)
        self.times = np.empty(self.capacity)
        self.lost = np.empty(self.capacity, dtype=np.int64)
        self.written = 0
        self.successor: _Store | None = None

    def _spans(self, start: int, stop: int) -> list[slice]:
        at, count = start % self.capacity, stop - start
        spans = [slice(at, min(at + count, self.capacity))]
        return [*spans, slice(0, at + count - self.capacity)] if at + count > self.capacity else spans

    def write(self, chunk: Chunk) -> None:
        done = max(0, len(chunk) - self.capacity)
        for span in self._spans(self.written + done, self.written + len(chunk)):
            part = slice(done, done + span.stop - span.start)
            with np.errstate(over="ignore"):
                self.data[:, span] = chunk.data[:, part]
            self.times[span], self.lost[span] = chunk.times[part], _NO_GAP
            if chunk.gap and not done:
                self.lost[span.start] = chunk.lost
            done = part.stop
        self.written += len(chunk)

    def read(self, start: int, stop: int, skipped: int) -> list[Chunk]:
        chunks = []
        for span in self._spans(start, stop):
            data, times, lost = self.data[:, span].copy(), self.times[span].copy(), self.lost[span].copy()
            if skipped:
                lost[0], skipped = max(lost[0], 0) + skipped, 0
            edges = [0, *(np.flatnonzero(lost[1:] != _NO_GAP) + 1).tolist(), len(times)]
            for a, b in pairwise(edges):
                chunks.append(Chunk(data[:, a:b], times[a:b], bool(lost[a] != _NO_GAP), max(int(lost[a]), 0)))
        return chunks


class Ring:
    """A ring buffer with one writer that never waits, and any number of readers with a cursor each."""

    def __init__(self, layout: Layout, seconds: float = 120.0) -> None:
        self._seconds = seconds
        self._store = _Store(layout, seconds)
        self._markers: list[Marker] = []
        self._changed = threading.Condition()
        self._closed = False
        self._wake_at = math.inf  # the count of samples that the least patient reader waits for

    def write(self, item: Item) -> None:
        """Append an item. A layout applies to the chunks after it."""
        with self._changed:
            if isinstance(item, Chunk):
                self._store.write(item)
                if self._store.written < self._wake_at:
                    return
            elif isinstance(item, Marker):
                self._markers.append(item)
            else:
                self._store.successor = self._store = _Store(item, self._seconds)
            self._wake_at = math.inf
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def reader(self, past_s: float = 0.0) -> "Reader":
        """A cursor at the newest sample, or up to ``past_s`` before it. It gets every marker so far."""
        with self._changed:
            store = self._store
            past = min(int(past_s * store.layout.sfreq), store.written, store.capacity)
            return Reader(self, store, store.written - past)


class Reader:
    """A cursor in the ring. If it falls a whole ring behind it skips to the last second, counting ``skipped``."""

    def __init__(self, ring: Ring, store: _Store, position: int) -> None:
        self._ring, self._store, self._position = ring, store, position
        self._markers_read = 0
        self.skipped = 0

    @property
    def layout(self) -> Layout:
        """The layout of the chunks that come next."""
        return self._store.layout

    @property
    def behind_s(self) -> float:
        """How much signal waits to be read."""
        return (self._store.written - self._position) / self._store.layout.sfreq

    @property
    def finished(self) -> bool:
        return self._ring._closed and not self._waiting()

    def _ready(self, least: int) -> bool:
        ring = self._ring
        if ring._closed or self._waiting(least):
            return True
        ring._wake_at = min(ring._wake_at, self._position + least)
        return False

    def _waiting(self, least: int = 1) -> bool:
        store = self._store
        unread = self._position + least <= store.written or self._markers_read < len(self._ring._markers)
        return unread or store.successor is not None

    def read(self, timeout_s: float = 0.0, most_s: float = 2.0, least: int = 1) -> list[Item]:
        """New markers, then up to ``most_s`` of samples, or the next layout. A skip shows as a gap.

        It waits for ``least`` samples: waking a thread for every chunk costs more than the work on it.
        """
        ring, store = self._ring, self._store
        with ring._changed:
            ring._changed.wait_for(lambda: self._ready(least), timeout_s)
            items: list[Item] = [*ring._markers[self._markers_read :]]
            self._markers_read = len(ring._markers)
            start = self._position
            if store.written - start > store.capacity:
                start = store.written - min(math.ceil(store.layout.sfreq), store.capacity)
            stop = min(store.written, start + math.ceil(most_s * store.layout.sfreq))
            if stop > start:
                items += store.read(start, stop, start - self._position)
                self.skipped += start - self._position
                self._position = stop
            elif store.successor is not None:
                self._store, self._position = store.successor, 0
                items.append(self.layout)
        return items
