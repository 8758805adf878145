"""Receives one EEG stream and its markers for a whole session, through stalls, deaths and returns."""

import math
import queue
import threading
import time
from dataclasses import replace

from rtscreen.core import impedance
from rtscreen.core.errors import DeviceError, InputError, RtscreenError
from rtscreen.core.markers import GAP, STREAM_END, Marker
from rtscreen.core.signals import Item, Layout
from rtscreen.core.stream_events import RepeatFilter, event_text
from rtscreen.core.triggers import REST
from rtscreen.streams.discovery import Stream, find, listed, visible_streams
from rtscreen.streams.inlet import Inlet, StreamHints
from rtscreen.streams.lsl import now
from rtscreen.streams.marker_clock import MarkerClock
from rtscreen.streams.marker_inlets import MarkerInlets
from rtscreen.streams.outlets import COMPANION_SUFFIX, OWN_PREFIX
from rtscreen.streams.publisher import Publisher

STALL_S = 1.5
_REOPEN_S = 5.0  # an inlet that stays silent this long is replaced, even if its stream still answers
_FIRST_SAMPLE_S = 10.0
_PULL_S = 0.05
_LATEST_MARKER_S = 30.0  # how long after its trigger a marker may still come


class Receiver:
    """Receives a stream through ``pull``, while its own thread looks for markers and for a source that returns.

    ``alarm`` says what is wrong with the source, and is empty while samples flow.
    """

    def __init__(self, wanted: str | Publisher, hints: StreamHints) -> None:
        """Connect to a stream by name or id, or to a publisher in this process, which nothing else may replace."""
        self._pinned = isinstance(wanted, Publisher)
        if isinstance(wanted, Publisher):
            stream, *beside = wanted.streams()
        else:
            stream, beside = find(wanted)
        self._hints, self._bystanders = hints, {other.uid for other in beside} - {stream.uid}
        self._markers, self._marker_clock = MarkerInlets(), MarkerClock()
        self._repeats = RepeatFilter()
        self._markers.connect(beside, stream.source_id)
        try:
            self._inlet = Inlet(stream, hints)
            self._await_companion(stream)
            self._early = (
                []
                if self._inlet.is_own
                else [item for item in self._first_items() if not isinstance(item, Layout)]
            )
        except DeviceError as error:
            raise InputError(str(error)) from None
        self.name, self.layout, self.alarm = stream.name, self._inlet.layout, ""
        self.last_time: float | None = None
        self._first_time, self._arrived = now(), now()
        self._notes: list[str] = []
        self._end: float | None = None
        self._lost, self._doubt = False, ""
        self._measuring_until = -math.inf  # a source sends no samples while it measures impedances
        self._silent_since: float | None = None
        self._replacements: queue.SimpleQueue[Inlet] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="stream watcher", daemon=True)
        self._watcher.start()

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(self._notes + self._inlet.notes))

    @property
    def finished(self) -> bool:
        """Whether the source has announced its end, and all before that has come or never will."""
        if self._end is None:
            return False
        return bool(self.alarm) or (self.last_time or 0.0) >= self._end - 0.5 / self.layout.timed_sfreq

    def clock(self) -> float:
        """The present on the samples' clock, which a fast or slow replay takes away from LSL's."""
        if self.last_time is None or abs(self.last_time - self._arrived) < 2.0:
            return now()
        return self.last_time + now() - self._arrived

    def pull(self, least: int = 1) -> list[Item]:
        """Return the items that have come, after a short wait for ``least`` samples. A layout precedes its chunks."""
        items: list[Item] = [*self._early]
        self._early = []
        if self._silent_since is None:
            self._silent_since = time.monotonic()
        if not self._replacements.empty():
            items += self._take_over(self._replacements.get())
        items += self._pull_samples(least)
        self.layout = self._inlet.layout
        return self._with_markers(items, last=False)

    def close(self) -> list[Item]:
        """Disconnect, and return what was still held back."""
        self._closing.set()
        items = self._with_markers([*self._early, *self._inlet.flush()], last=True)
        self._watcher.join()
        self._notes += self._inlet.notes
        self._markers.close()
        self._inlet.close()
        while not self._replacements.empty():
            self._replacements.get().close()
        return items

    def _await_companion(self, stream: Stream) -> None:
        """Connect to the marker stream of an rtscreen source, which sends markers from the first sample on."""
        for _ in range(3 * stream.source_id.startswith(OWN_PREFIX)):
            if not self._markers.hears(stream.source_id + COMPANION_SUFFIX):
                self._markers.connect(visible_streams(), stream.source_id)

    def _first_items(self) -> list[Item]:
        """Wait for another program's first samples, which settle its unit and rate before anything is recorded."""
        deadline = time.monotonic() + _FIRST_SAMPLE_S
        while time.monotonic() < deadline:
            if items := self._inlet.pull(_PULL_S)[1]:
                return items
        if items := self._inlet.flush():
            return items
        raise InputError(
            f"The stream {self._inlet.stream} sends no samples. Start acquisition in its program."
        )

    def _pull_samples(self, least: int) -> list[Item]:
        if self._lost:
            time.sleep(_PULL_S)
        else:
            try:
                arrived, items = self._inlet.pull(_PULL_S, least)
            except DeviceError:
                self._lost = True
            else:
                if arrived:
                    self._silent_since, self._arrived, self.alarm = time.monotonic(), now(), ""
                    return items
        if not self._lost and self.clock() < self._measuring_until:
            self._silent_since, self.alarm = time.monotonic(), ""
        if not self._lost and time.monotonic() - (self._silent_since or 0.0) < STALL_S:
            return []
        self.alarm = self._doubt or (
            f"No signal: the stream {self.name!r} has {'closed' if self._lost else 'stopped sending'}. "
            "Check the amplifier and its program; the session goes on when the signal returns."
        )
        return self._inlet.flush()

    def _take_over(self, inlet: Inlet) -> list[Item]:
        if not self.alarm:  # the old inlet came back to life meanwhile
            inlet.close()
            return []
        items: list[Item] = [*self._inlet.flush()]
        inlet.timeline.resume(self._inlet.timeline.last_time)
        self._notes += self._inlet.notes
        self._inlet.close()
        self._inlet, self._lost, self._doubt = inlet, False, ""
        self._measuring_until = -math.inf
        if inlet.layout != self.layout:
            self._notes.append(
                f"The source came back changed: {len(inlet.layout.channels)} channels at {inlet.layout.sfreq:g} Hz, "
                f"after {len(self.layout.channels)} at {self.layout.sfreq:g} Hz. A new segment starts there."
            )
            self.layout = inlet.layout
            items.append(inlet.layout)
        return items

    def _with_markers(self, items: list[Item], last: bool) -> list[Item]:
        """Put the markers that have come before ``items``, so that none trails its samples needlessly."""
        self.last_time = self._inlet.timeline.last_time or self.last_time
        shift_s, present, markers = self._inlet.timeline.shift_s, now(), []
        for stream, marker in self._markers.pull():
            if marker.text.startswith(GAP):  # in a recording, that word is rtscreen's alone
                marker = replace(marker, text=f"{stream.name}/{marker.text}")
            if not stream.source_id.startswith(OWN_PREFIX):
                self._marker_clock.add(replace(marker, text=event_text(marker.text)), present)
            elif marker.text == STREAM_END:
                self._end = marker.time + shift_s
            else:
                markers.append(replace(marker, time=marker.time + shift_s))
                if marker.text in (impedance.START, impedance.END):
                    self._measuring_until = markers[-1].time if marker.text == impedance.END else math.inf
        placed = self._marker_clock.release(
            present, shift_s, (self._first_time, self.last_time or present), last
        )
        for item in items:
            if isinstance(item, Marker):
                self._repeats.add_trigger(item)
        triggers_due = self._inlet.trigger_lines and not (last or self.alarm)
        markers += self._repeats.release(placed, (self.last_time or present) if triggers_due else math.inf)
        self._repeats.forget((self.last_time or present) - _LATEST_MARKER_S)
        return [*markers, *(item for item in items if not (isinstance(item, Marker) and item.text == REST))]

    def _watch(self) -> None:
        reopened_at = 0.0
        while not self._closing.is_set():
            streams, current = visible_streams(), self._inlet.stream
            self._markers.connect(streams, current.source_id)
            stream = self._successor(streams, current) if self.alarm and self._replacements.empty() else None
            if stream is None or self._closing.is_set():
                continue
            waited_s = time.monotonic() - max(reopened_at, self._silent_since or 0.0)
            if self._lost or stream.uid != current.uid or waited_s > _REOPEN_S:
                reopened_at = time.monotonic()
                try:
                    self._markers.connect(streams, stream.source_id)
                    self._replacements.put(Inlet(stream, self._hints, self._inlet))
                except RtscreenError as error:
                    self._doubt = f"No signal. {error}"

    def _successor(self, streams: list[Stream], current: Stream) -> Stream | None:
        """Pick the same source, or failing that a new one of its name on its computer; never one of several."""
        same_name = [
            stream
            for stream in streams
            if (stream.name, stream.hostname) == (current.name, current.hostname)
            and not stream.is_markers
            and stream.uid not in self._bystanders
            and (stream.source_id == current.source_id or not self._pinned)
        ]
        new = [stream for stream in same_name if stream.uid != current.uid]
        best = [stream for stream in new if stream.source_id == current.source_id] or new or same_name
        self._doubt = (
            f"No signal, and several streams could be the source: {listed(best)}. Close all but one."
            * (len(best) > 1)
        )
        return best[0] if len(best) == 1 else None
