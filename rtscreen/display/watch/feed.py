"""Send the page its states, traces and measures: built once for all viewers, and only while there is one."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol

from rtscreen.core.markers import NOTE, Marker, shapes_blocks
from rtscreen.core.signals import Item, Layout
from rtscreen.display.watch import messages
from rtscreen.display.watch.hub import Hub
from rtscreen.display.watch.playback import Playback
from rtscreen.display.watch.scene import Scene
from rtscreen.display.watch.traces import Traces
from rtscreen.live.follower import Follower
from rtscreen.streams.ring import Reader

if TYPE_CHECKING:
    from rtscreen.biomarkers.live import LiveBiomarkers

_TICK_S, _TICKS_PER_STATE = 1 / 8, 2
_PAST_S = 20.0  # the longest stretch that the page shows
_MOST_MARKERS, _MOST_NOTES, _MOST_BLOCK_MARKERS = 120, 50, 1000
_MOST_READS = 20  # in one tick, so that a fast replay cannot hold up the states


class Watched(Protocol):
    """What the feed needs of the station."""

    closing: bool

    def view(self) -> tuple[Scene | None, dict[str, Any]]: ...


class _Take:
    """Posts the traces and measures of one ring under one layout, starting from its recent past."""

    def __init__(self, scene: Scene, hub: Hub, number: int) -> None:
        self.scene, self.ring, self.outdated = scene, scene.ring, False
        self._hub, self._number = hub, number
        self._reader = self.ring.reader(_PAST_S)
        layout = self._reader.layout
        self._traces = Traces(layout, number)
        self._markers: deque[Marker] = deque(maxlen=_MOST_MARKERS)
        self._notes: deque[Marker] = deque(maxlen=_MOST_NOTES)
        self._block_markers: deque[Marker] = deque(maxlen=_MOST_BLOCK_MARKERS)
        self._posted: dict[str, object] = {}
        self._biomarkers: LiveBiomarkers | None = None
        self._measurer: Follower | None = None
        self._catching_up = self._measuring = False
        self._post("source", messages.source(scene, layout))

    def post_traces(self) -> None:
        for item in self._backlog():
            if isinstance(item, Layout):
                self.outdated = True
                return
            if isinstance(item, Marker):
                self._markers.append(item)
                if item.text.startswith(NOTE):
                    self._notes.append(item)
                elif shapes_blocks(item):
                    self._block_markers.append(item)
            elif frame := self._traces.push(item):
                self._hub.post_frame(frame)

    def _backlog(self) -> Iterator[Item]:
        """Yield what has come, a piece at a time: a copy of it all could take a hundred megabytes."""
        for _ in range(_MOST_READS):
            yield from self._reader.read()
            if not self._reader.behind_s:
                return

    def post_measures(self) -> None:
        windower, history = self.scene.windower, self.scene.history
        seconds = tuple(windower.recent)
        if seconds and self._changed("quality", (seconds[-1].end, len(history))):
            self._post(
                "quality",
                messages.quality(seconds, windower.conditioner.ch_names, history, windower.present_findings),
            )
        if self._changed("trend", len(history)):
            self._post("trend", messages.trend(history))
        if self._markers and self._changed("markers", self._markers[-1]):
            self._post("markers", messages.markers(self._markers, self._notes, self._block_markers))
        # Not before the screening's first second, so that its start-up never delays the first trace.
        if seconds and not self._measuring and self._hub.shown_families:
            self._measuring = True
            self._measurer = Follower("spectrum", self._items(self.ring.reader(_PAST_S)), self._measure)
        snapshot = self._biomarkers.latest if self._biomarkers else None
        trouble = self._measurer.trouble if self._measurer else ""
        if self._changed("biomarkers", (snapshot and snapshot.time, trouble)):
            self._post("biomarkers", messages.biomarkers(snapshot, trouble))

    def _measure(self, item: Item) -> None:
        from rtscreen.biomarkers.live import (  # with numba, which the traces do not wait for
            FAMILIES,
            LiveBiomarkers,
        )

        if isinstance(item, Layout):
            self._biomarkers = LiveBiomarkers(item, self.scene.inputs)
        elif self._biomarkers:
            shown = self._hub.shown_families
            self._biomarkers.families = [one for one in FAMILIES if one in shown or None in shown]
            self._biomarkers(item, catching_up=self._catching_up)

    def _items(self, reader: Reader) -> Iterator[Item]:
        """Yield the items to measure while a viewer shows measures. A fast replay is measured twice a second."""
        yield reader.layout
        while not self.outdated and not reader.finished and self._hub.shown_families:
            items = reader.read()
            self._catching_up = reader.behind_s >= 1
            yield from (item for item in items if not isinstance(item, Marker))
            time.sleep(0 if self._catching_up else 0.5)
        self._biomarkers, self._measuring = None, reader.finished

    def _changed(self, kind: str, stamp: object) -> bool:
        before, self._posted[kind] = self._posted.get(kind, self), stamp
        return before != stamp

    def _post(self, kind: str, content: dict[str, Any]) -> None:
        self._hub.post(kind, content | {"take": self._number})


class Feed:
    """The thread that posts messages to the hub. If it hangs, the states stop, and the page raises an alarm."""

    def __init__(self, station: Watched, hub: Hub) -> None:
        self._station, self._hub = station, hub
        self._take: _Take | None = None
        self._takes = 0
        self._hurried = threading.Event()
        self._thread = threading.Thread(target=self._run, name="display feed", daemon=True)
        self._thread.start()

    def send_now(self) -> None:
        """Send the state now, since it has changed."""
        self._hurried.set()

    def finish(self) -> None:
        """Send the last state, after the station has closed."""
        self._hub.watched.set()
        self.send_now()
        self._thread.join(1.0)

    def _run(self) -> None:
        tick, closing = 0, False
        while not closing:
            if not self._hub.viewers and not self._station.closing:
                self._follow(None)
                self._hub.watched.wait(1.0)
                tick = 0
                continue
            closing = self._station.closing
            try:
                self._step(with_state=closing or tick % _TICKS_PER_STATE == 0)
            except Exception as error:  # the page says so, and the next tick starts afresh
                self._follow(None)
                self._hub.post("state", {"crash": f"The display failed ({error!r}). The recording goes on."})
                tick = -1
                time.sleep(0.5)
            self._hub.wake()
            tick = 0 if self._hurried.wait(_TICK_S) else tick + 1
            self._hurried.clear()
        if self._take:
            self._take.outdated = True

    def _step(self, with_state: bool) -> None:
        if with_state:
            scene, state = self._station.view()
            take = self._take
            if (scene and scene.ring) is not (take and take.ring) or (take and take.outdated):
                self._follow(scene)
            self._hub.post("state", state | {"take": self._takes if self._take else None})
        if self._take:
            self._take.post_traces()
            if with_state:
                self._take.post_measures()

    def _follow(self, scene: Scene | None) -> None:
        if self._take:
            self._take.outdated = True
        self._take = None
        self._hub.clear(private=isinstance(scene, Playback))  # a past session is a participant's record
        if scene:
            self._takes += 1
            self._take = _Take(scene, self._hub, self._takes)
