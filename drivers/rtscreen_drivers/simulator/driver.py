"""A simulated person in a cap, who closes their eyes and answers stimuli as the session's markers say."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from rtscreen.core.cap_steps import timed_steps
from rtscreen.core.channels import identify
from rtscreen.core.documents import Settings
from rtscreen.core.impedance import Impedances
from rtscreen.core.markers import BLOCK_START, Marker
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.marker_inlets import MarkerInlets
from rtscreen.streams.pacing import Pace
from rtscreen.tasks.vocabulary import CLOSED_EYES_BLOCKS
from rtscreen_drivers.simulator.cap import Gestures, Wearing, impedances, true_places
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from rtscreen_drivers.simulator.participant import SimulatedParticipant, Traits

_SAME_CLOCK_S = 30.0  # a marker stamped further from the present is on another clock, and counts as now


class _Cap(Settings):
    channels: int = Field(19, description="3, 19, 32 or 64")
    sfreq: float = Field(250.0, ge=125, le=10_000, description="sampling rate in Hz")
    seed: int = Field(0, ge=0, description="picks the person and the signal")
    speed: float = Field(1.0, gt=0, description="1 is real time")
    eyes: Literal["closed", "open"] = Field("closed", description="closed or open, until a block starts")
    mains_hz: float = Field(50.0, gt=0, description="frequency of the mains hum")

    @field_validator("channels")
    @classmethod
    def _a_usual_cap(cls, count: int) -> int:
        if count not in BY_SIZE:
            raise ValueError("choose 3, 19, 32 or 64")
        return count


class Simulator:
    """Simulated EEG, for trying rtscreen without an amplifier."""

    class Options(Wearing, Traits, _Cap):
        """The simulator's options. The last base comes first, and ``simulator:64`` sets the first option."""

    def __init__(self, options: Options) -> None:
        self.options, self._markers = options, MarkerInlets()
        self._places = true_places(BY_SIZE[options.channels], options)
        self._impedances = Impedances(impedances(BY_SIZE[options.channels], options, options.seed))
        self._gestures = Gestures(self._places, options.seed)
        self._closed = threading.Event()
        self._listener: threading.Thread | None = None
        self._script: Callable[[float, float], list[Marker]] | None = None

    def open(self) -> Layout:
        options, names = self.options, BY_SIZE[self.options.channels]
        self._eeg = SimulatedEeg(self._places, options.sfreq, options.seed, options.mains_hz)
        self._eyes_closed, self._measuring = options.eyes == "closed", False
        self._participant = SimulatedParticipant(options, self._places, options.seed)
        self._pace: Pace | None = None
        self._count = 0
        self._closed.clear()
        self._listener = threading.Thread(target=self._listen, name="simulator listener", daemon=True)
        self._listener.start()
        return Layout(options.sfreq, identify(names), "simulator", simulated=True)

    def perform(self, script: Callable[[float, float], list[Marker]]) -> None:
        """Follow and publish the markers that ``script(start, end)`` gives, instead of those on LSL."""
        self._script = script

    def act_out_cap_check(self, markers: list[Marker]) -> None:
        """Do what these markers of a check of the cap ask, each at its time. Any thread may call it."""
        self._gestures.steps = timed_steps(markers)

    def measure_impedance(self, on: bool) -> None:
        self._measuring = on

    def read(self) -> list[Chunk | Marker | Impedances]:
        pace = self._pace = self._pace or Pace(self.options.speed)
        sfreq, script = self.options.sfreq, self._script
        due = int(pace.wait(self._count / sfreq) * sfreq)
        if due <= self._count:
            return []
        times, end = pace.origin + np.arange(self._count, due) / sfreq, pace.origin + due / sfreq
        self._count = due
        heard = [
            marker if abs(marker.time - end) < _SAME_CLOCK_S else replace(marker, time=end)
            for _, marker in self._markers.pull()
        ]
        acted = script(float(times[0]), end) if script else []
        data = self._signal(times, acted if script else heard)
        markers = sorted([*acted, *self._participant.answers(end)], key=lambda marker: marker.time)
        return [*markers, self._impedances if self._measuring else Chunk(data, times)]

    def close(self) -> None:
        self._closed.set()
        if self._listener:
            self._listener.join()
        self._markers.close()

    def _signal(self, times: np.ndarray, markers: list[Marker]) -> np.ndarray:
        """The next samples. The eyes open or close at the sample where a block starts, whatever the chunk's size."""
        parts, done = [], 0
        for marker in markers:
            self._participant.hear(marker)
            if marker.text.startswith(BLOCK_START):
                if (at := int(np.searchsorted(times, marker.time - 1e-6))) > done:
                    parts.append(self._rest(times[done:at]))
                    done = at
                self._eyes_closed = marker.text.removeprefix(BLOCK_START) in CLOSED_EYES_BLOCKS
        if done < len(times):
            parts.append(self._rest(times[done:]))
        return np.hstack(parts) + self._participant.potentials(times)

    def _rest(self, times: np.ndarray) -> np.ndarray:
        asked = self._gestures.eyes_closed(times[0])
        self._eeg.eyes_closed = self._eyes_closed if asked is None else asked
        return self._eeg(len(times)) + self._gestures(times)

    def _listen(self) -> None:
        while not self._closed.is_set():
            self._markers.connect(visible_streams())
