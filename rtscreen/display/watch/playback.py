"""A past session, played back with pause, speed and seek. It reads the files, and writes nothing."""

import math
import threading
import time
from bisect import bisect_right, insort
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from rtscreen.app.rescreening import screened_edits
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.live.screening import Point
from rtscreen.recordings.edited import with_edits
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.model import load_model
from rtscreen.screening.site import stored_site
from rtscreen.screening.track import LEAST_USABLE_S, as_rest, eyes_closed
from rtscreen.screening.windows import Windower
from rtscreen.streams.ring import Ring

_TICK_S, _LEAD_IN_S, _RING_S = 0.04, 20.0, 30.0


def stored_history(files: SessionFiles, recording: Recording) -> tuple[list[Point], list[float]]:
    """Rebuild a session's index over time, and its usable seconds at each point, from the stored scores."""
    starts, ends, scores = files.read_windows().T
    markers = list(recording.markers)
    with suppress(InputError):  # the model may be gone
        markers = as_rest(markers, load_model(files.read_summary()["model"]).description.block)
    counts = eyes_closed(starts, ends, markers) & np.isfinite(scores)
    points: list[Point] = []
    counted: list[float] = []
    usable, usable_s, last_end = [], 0.0, -math.inf
    for start, end, score, count in zip(starts, ends, scores, counts, strict=True):
        if count:
            insort(counted, score)
            usable_s, last_end = usable_s + round(end - max(start, last_end)), end
        median = (counted[len(counted) // 2] + counted[~(len(counted) // 2)]) / 2 if counted else None
        points.append((end, score, bool(count), median if usable_s >= LEAST_USABLE_S else None))
        usable.append(usable_s)
    return points, usable


class _Pass:
    """Reads the recording forwards from ``start_s``, into a ring and a windower that judges signal quality."""

    def __init__(self, recording: Recording, start_s: float) -> None:
        later = ((part.layout, part.since(start_s)) for part in recording.continuations)
        self._items: Iterator[Item] = chain(
            recording.since(start_s), chain.from_iterable(chain([layout], chunks) for layout, chunks in later)
        )
        self._markers = deque(recording.markers)
        self._held: Chunk | None = None
        self._start_s, layout = start_s, replace(recording.layout, replayed=True)
        self.ring, self.windower = Ring(layout, _RING_S), Windower(layout, Inputs())

    def advance(self, to_s: float) -> None:
        while self._markers and self._markers[0].time <= to_s:
            self.ring.write(self._markers.popleft())
        while (item := next(self._items, None) if self._held is None else self._held) is not None:
            self._held = None
            if isinstance(item, Layout):
                self.ring.write(replace(item, replayed=True))
                self.windower = Windower(item, Inputs())
            elif isinstance(item, Chunk):
                first, stop = np.searchsorted(item.times, [self._start_s, to_s])
                if stop > first:
                    chunk = Chunk(item.data[:, first:stop], item.times[first:stop], item.gap, item.lost)
                    self.ring.write(chunk)
                    deque(self.windower.push(chunk), maxlen=0)
                if stop < len(item):
                    self._held = Chunk(item.data[:, stop:], item.times[stop:]) if stop else item
                    return


class Playback:
    """Plays a past session as a scene. Any thread may set ``playing`` and ``speed``; ``close`` ends its own thread."""

    def __init__(self, files: SessionFiles) -> None:
        self._summary, self.name = files.read_summary(), files.recording.stem
        # As it was last screened, so that the signal goes with the stored scores.
        self._recording = with_edits(read(files.recording, edited=False), screened_edits(self._summary))
        self.inputs, self.site = Inputs(), stored_site(self._summary)
        self._points, self._usable_s = stored_history(files, self._recording)
        self._length_s = self._recording.end_s
        self._run = _Pass(self._recording, 0.0)
        self.playing, self.speed = True, 1.0
        self._position_s, self._failure = 0.0, ""
        self._seeks: deque[float] = deque(maxlen=1)
        self._closing = threading.Event()
        threading.Thread(target=self._play, name="playback", daemon=True).start()

    @property
    def ring(self) -> Ring:
        return self._run.ring

    @property
    def windower(self) -> Windower:
        return self._run.windower

    @property
    def history(self) -> Sequence[Point]:
        return self._points[: self._reached()]

    def seek(self, to_s: float) -> None:
        self._seeks.append(min(max(0.0, to_s), self._length_s))

    def close(self) -> None:
        self._closing.set()

    def status(self) -> dict[str, Any]:
        reached = self._reached()
        return {
            "id": self.name,
            "participant": self._summary.get("participant"),
            "started": self._summary.get("started"),
            "origin": 0.0,
            "seconds": self._position_s,
            "duration_s": self._length_s,
            "paused": not self.playing,
            "speed": self.speed,
            "alarms": {"replay": self._failure} if self._failure else {},
            "notes": self._recording.notes,
            "index": self._points[reached - 1][3] if reached else None,
            "usable_s": self._usable_s[reached - 1] if reached else 0.0,
        }

    def _reached(self) -> int:
        return bisect_right(self._points, self._position_s, key=lambda point: point[0])

    def _play(self) -> None:
        try:
            ticked = time.monotonic()
            while not self._closing.wait(_TICK_S):
                passed_s, ticked = min(time.monotonic() - ticked, 0.5), time.monotonic()
                if self._seeks:
                    self._jump(self._seeks.pop())
                elif self.playing:
                    self._position_s = min(self._position_s + passed_s * self.speed, self._length_s)
                    self._run.advance(self._position_s)
                    if self._position_s == self._length_s:
                        self.playing = False
        except Exception as error:  # shown as an alarm
            self._failure, self.playing = f"The recording cannot be read any further: {error}", False

    def _jump(self, to_s: float) -> None:
        run = _Pass(self._recording, to_s - _LEAD_IN_S)
        run.advance(to_s)
        self._run, self._position_s = run, to_s
