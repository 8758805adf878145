"""Move samples from LSL to the recorder and the ring, in a thread that no consumer can block."""

import math
import queue
import threading
from collections.abc import Callable

import numpy as np

from rtscreen.core import impedance
from rtscreen.core.markers import IMPEDANCE, Marker
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.recordings.recorder import Recorder
from rtscreen.streams.receiver import Receiver
from rtscreen.streams.ring import Ring

_GATHER_S = 0.04


class Acquisition:
    """Acquires samples until the source ends, ``duration_s`` of signal has passed, or ``stopping`` is set.

    It sets ``stopping`` itself when it ends, and leaves the file closed.
    """

    def __init__(
        self, receiver: Receiver, recorder: Recorder, duration_s: float | None, stopping: threading.Event
    ) -> None:
        self.ring = Ring(receiver.layout)
        self.samples_received = 0
        # For each gap, the time of the sample before it and the number of samples missing.
        self._gaps: list[tuple[float, int]] = []
        self._impedance_markers: list[Marker] = []
        # The values of a measurement that the end of the session cuts short.
        self.last_impedances: Callable[[], Marker | None] = lambda: None
        self.first_time: float | None = None
        self.last_time: float | None = None
        self.failure = ""
        self._receiver, self._recorder, self.stopping = receiver, recorder, stopping
        self._duration_s, self._sfreq = duration_s or math.inf, receiver.layout.timed_sfreq
        self._steps, self._stepped_s = 0, 0.0
        self._unbroken = 0  # samples since the last gap or change of layout
        self._marks: queue.SimpleQueue[Marker] = queue.SimpleQueue()
        self.opening: list[str] = []  # texts to record before every sample and mark; set it before ``start``
        self._created = receiver.clock()
        self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def join(self) -> None:
        if self._thread.ident is None:
            self._finish()
        else:
            self._thread.join()

    def mark(self, text: str, time: float | None = None) -> None:
        """Record a marker, by default at this moment. Any thread may call it."""
        self._marks.put(Marker(self._receiver.clock() if time is None else time, text))

    @property
    def gaps(self) -> int:
        """How often samples were lost. A measurement of impedances is no loss."""
        return len(self._losses())

    @property
    def samples_lost(self) -> int:
        return sum(self._losses())

    def _losses(self) -> list[int]:
        starts = [marker.time for marker in self._impedance_markers if marker.text == impedance.START]
        return [
            lost
            for before, lost in self._gaps
            if not any(abs(before - start) < impedance.SAME_TIME_S for start in starts)
        ]

    @property
    def seconds(self) -> float:
        """Length of the signal, from the first sample to the end of the latest, gaps included."""
        if self.first_time is None or self.last_time is None:
            return 0.0
        return self.last_time - self.first_time + 1 / self._sfreq

    @property
    def measured_sfreq(self) -> float | None:
        """Samples a second by the LSL clock, gaps left out, since the layout last changed."""
        return self._steps / self._stepped_s if self._stepped_s >= 1 else None

    def _run(self) -> None:
        receiver, began = self._receiver, self._receiver.clock()
        try:
            while not self.stopping.is_set() and not receiver.finished:
                self._pass_on(receiver.pull(self._wanted()))
                if receiver.alarm and receiver.clock() - (self.first_time or began) > self._duration_s:
                    break
        except Exception as error:  # the file must still be closed, and the user told
            self.failure = f"Acquisition failed: {error!r}"
        finally:
            self.stopping.set()
            self._finish()

    def _wanted(self) -> int:
        """How many samples to gather: handling each packet apart is costly, but the end of a second must not wait."""
        sfreq = self._receiver.layout.sfreq
        second_ends = math.ceil((self._unbroken // sfreq + 1) * sfreq)
        return max(1, min(round(_GATHER_S * sfreq), second_ends - self._unbroken))

    def _finish(self) -> None:
        try:
            self._pass_on(self._receiver.close())
            if last := self.last_impedances():
                own = (Marker(last.time, impedance.START), last)
                self._pass_on([marker for marker in own if marker not in self._impedance_markers])
        finally:
            self._recorder.close()
            self.ring.close()

    def _pass_on(self, items: list[Item]) -> None:
        if self.opening:
            first = next((float(item.times[0]) for item in items if isinstance(item, Chunk)), None)
            if first is not None:
                items = [*(Marker(min(first, self._created), text) for text in self.opening), *items]
                self.opening = []
        for item in [*(self._marks.get() for _ in range(self._marks.qsize())), *items]:
            if isinstance(item, Chunk):
                item = self._within_duration(item)
                if not len(item):
                    continue
                self._count(item)
            elif isinstance(item, Layout):
                self._sfreq, self._steps, self._stepped_s, self._unbroken = item.timed_sfreq, 0, 0.0, 0
            elif item.text.startswith(IMPEDANCE):
                self._impedance_markers.append(item)
            self._recorder.write(item)
            self.ring.write(item)

    def _within_duration(self, chunk: Chunk) -> Chunk:
        if self.first_time is None:
            self.first_time = float(chunk.times[0])
        end = self.first_time + self._duration_s - 0.5 / self._sfreq
        if chunk.times[-1] < end:
            return chunk
        self.stopping.set()
        count = int(np.searchsorted(chunk.times, end))
        return Chunk(chunk.data[:, :count], chunk.times[:count], chunk.gap, chunk.lost)

    def _count(self, chunk: Chunk) -> None:
        follows = self.last_time is not None and not chunk.gap
        self._steps += len(chunk) - (not follows)
        self._stepped_s += float(chunk.times[-1] - (self.last_time if follows else chunk.times[0]))
        if chunk.gap:
            self._gaps.append((self.last_time or -math.inf, chunk.lost))
        self.last_time = float(chunk.times[-1])
        self._unbroken = len(chunk) + self._unbroken * follows
        self.samples_received += len(chunk)
