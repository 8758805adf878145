"""Replays a recording as a source, with its markers and gaps."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.streams.pacing import Pace, check_speed


class Replay:
    """Replays a recording. Stamps keep their spacing at any speed, so a fast replay runs ahead of the LSL clock."""

    def __init__(self, recording: Recording, speed: float = 1.0, loop: bool = False) -> None:
        if not recording.n_samples:
            raise InputError("The recording holds no samples, so there is nothing to replay. Choose another.")
        self._recording, self._speed, self._loop = recording, check_speed(speed), loop
        self._items = self._in_order()
        self._held: Item | None = None
        self._pace: Pace | None = None
        self._reached_s = 0.0

    def open(self) -> Layout:
        return replace(self._recording.layout, replayed=True)

    def close(self) -> None:
        """Do nothing: no file is held open between reads."""

    def read(self) -> list[Item]:
        pace = self._pace = self._pace or Pace(self._speed)
        due = self._reached_s = pace.wait(self._reached_s)
        out: list[Item] = []
        while (item := next(self._items, None) if self._held is None else self._held) is not None:
            self._held = None
            if isinstance(item, Layout):
                return [*out, item]
            if isinstance(item, Marker):
                out.append(Marker(item.time + pace.origin, item.text))
                continue
            count = int(np.searchsorted(item.times, due, side="right"))
            if count:
                out.append(Chunk(item.data[:, :count], item.times[:count] + pace.origin))
            if count < len(item):
                self._held = Chunk(item.data[:, count:], item.times[count:])
                return out
        if not out:
            raise EOFError
        return out

    def _in_order(self) -> Iterator[Item]:
        """A recording's items on one rising clock. A gap spans at least two periods, so a receiver sees it."""
        parts = (self._recording, *self._recording.continuations)
        layout, last = parts[0].layout, None
        while True:
            markers = deque(sorted(self._recording.markers, key=lambda marker: marker.time))
            shift = 0.0 if last is None else last
            for part in parts:
                if part.layout != layout:
                    layout = part.layout
                    yield replace(layout, replayed=True)
                for number, chunk in enumerate(filter(len, part.chunks())):
                    if last is not None and (chunk.gap or not number):
                        shift = max(shift, last + 2 / layout.timed_sfreq - chunk.times[0])
                    yield from _interleave(chunk, markers, shift)
                    last = chunk.times[-1] + shift
            yield from (Marker(marker.time + shift, marker.text) for marker in markers)
            if not self._loop:
                return


def _interleave(chunk: Chunk, markers: deque[Marker], shift: float) -> Iterator[Chunk | Marker]:
    start = 0
    while markers and markers[0].time <= chunk.times[-1]:
        marker = markers.popleft()
        stop = int(np.searchsorted(chunk.times, marker.time))
        if stop > start:
            yield Chunk(chunk.data[:, start:stop], chunk.times[start:stop] + shift)
            start = stop
        yield Marker(marker.time + shift, marker.text)
    yield Chunk(chunk.data[:, start:], chunk.times[start:] + shift)
