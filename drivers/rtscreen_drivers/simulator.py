"""A simulated person in a cap, who opens and closes their eyes as the session's markers say."""

import threading
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from rtscreen.core.channels import identify
from rtscreen.core.documents import Settings
from rtscreen.core.markers import BLOCK_START, EYES_CLOSED, Marker
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.marker_inlets import MarkerInlets
from rtscreen.streams.pacing import Pace
from rtscreen_drivers.simulated_eeg import SimulatedEeg


class Simulator:
    """Simulated EEG, for trying rtscreen without an amplifier."""

    class Options(Settings):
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

    def __init__(self, options: Options) -> None:
        self._options, self._markers = options, MarkerInlets()
        self._closed = threading.Event()
        self._listener: threading.Thread | None = None

    def open(self) -> Layout:
        options, names = self._options, BY_SIZE[self._options.channels]
        self._eeg = SimulatedEeg(names, options.sfreq, options.seed, options.mains_hz)
        self._eeg.eyes_closed = options.eyes == "closed"
        self._pace: Pace | None = None
        self._count = 0
        self._closed.clear()
        self._listener = threading.Thread(target=self._listen, name="simulator listener", daemon=True)
        self._listener.start()
        return Layout(options.sfreq, identify(names), "simulator", simulated=True)

    def read(self) -> list[Chunk | Marker]:
        pace = self._pace = self._pace or Pace(self._options.speed)
        sfreq = self._options.sfreq
        due = int(pace.wait(self._count / sfreq) * sfreq)
        for _, marker in self._markers.pull():
            if marker.text.startswith(BLOCK_START):
                self._eeg.eyes_closed = marker.text == BLOCK_START + EYES_CLOSED
        if due <= self._count:
            return []
        times = pace.origin + np.arange(self._count, due) / sfreq
        self._count = due
        return [Chunk(self._eeg(len(times)), times)]

    def close(self) -> None:
        self._closed.set()
        if self._listener:
            self._listener.join()
        self._markers.close()

    def _listen(self) -> None:
        while not self._closed.is_set():
            self._markers.connect(visible_streams())
