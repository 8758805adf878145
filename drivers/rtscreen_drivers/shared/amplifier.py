"""The base class of the drivers of real amplifiers: checks the first samples, stamps all, and ends in order."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from rtscreen.core.channels import SKIP, Channel, renamed
from rtscreen.core.errors import DeviceError
from rtscreen.core.impedance import Impedances
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.scale import settle_scale
from rtscreen.core.signals import Item, Layout
from rtscreen_drivers.shared.clock import Arrival, SampleClock

CHANNELS_HELP = "electrode names in the order of the inputs, a text file of them, or 19, 32 or 64"
FIRST_S = 0.5  # of signal, looked at before a device counts as open
PATIENCE_S = 3.0
_QUIET_S = 1.0


class Amplifier(ABC):
    """A driver whose subclass only connects and hands over blocks. ``notes`` are messages for the user."""

    cycle: int | None = None  # samples after which the device's counter repeats, once connected
    silence = "The device is connected but sends no samples. Check its power and its software."

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.readings: list[Impedances] = []  # ``connect`` and ``receive`` append any that come
        self._clock: SampleClock | None = None

    @abstractmethod
    def connect(self, blocks: list[Arrival]) -> Layout:
        """Connect and start. Append any samples that it had to read on the way."""

    @abstractmethod
    def receive(self, blocks: list[Arrival]) -> None:
        """Append what has come, waiting about 0.1 s at most. Blocks appended before an error are kept."""

    @abstractmethod
    def close(self) -> None: ...

    def open(self) -> Layout:
        self._first: list[Arrival] = []
        self.readings.clear()
        layout = self.connect(self._first)
        self._end: Exception | None = None
        self._await_first(self._first, layout.sfreq)
        if self._clock is None:
            sample = np.hstack([block.data for block in self._first])
            self.note(*settle_scale(layout, ["µV"] * len(layout.channels), None, sample)[1])
        self._restart_clock(layout.sfreq)
        return layout

    def forget_samples(self, sfreq: float) -> None:
        """Drop what has not been handed over, and time the next samples afresh: the device has been restarted."""
        self._first = []
        self._restart_clock(sfreq)

    def _restart_clock(self, sfreq: float) -> None:
        after = self._clock.last_time if self._clock else -math.inf
        self._clock, self._rate = SampleClock(sfreq, self.cycle, after), _RateCheck(sfreq)
        self._heard_at = time.monotonic()

    def read(self) -> list[Item | Impedances]:
        assert self._clock is not None
        if self._end and not self._first:
            raise self._end
        blocks, self._first = self._first, []
        if not blocks:
            self._receive(blocks)
        items: list[Item | Impedances] = []
        for block in blocks:
            items += self._clock.push(block)
            self.note(*self._rate.warnings(block))
            self._heard_at = time.monotonic()
        if self._end or self.readings or time.monotonic() - self._heard_at > _QUIET_S:
            items += self._clock.flush()
        items += self.readings
        self.readings.clear()
        return items

    def note(self, *lines: str) -> None:
        self.notes += [line for line in lines if line not in self.notes]

    def wired(self, channels: Sequence[Channel], spec: str | None) -> tuple[Channel, ...]:
        """Name the electrode on each input, by the user's ``--channels``. A usual cap may leave inputs spare."""
        if spec is None:
            if not any(channel.located for channel in channels):
                self.note(
                    "The device does not name its electrodes. Give --channels, or the EEG is recorded "
                    "but not screened."
                )
            return tuple(channels)
        cap = BY_SIZE.get(int(spec)) if spec.strip().isdecimal() else None
        if cap is None:
            return renamed(channels, spec, keep_labels=False)
        self.note(
            f"Inputs 1 to {len(cap)} are taken as {', '.join(cap)}. If the cap is wired in another order, "
            "give --channels its own list."
        )
        spare = [SKIP] * (sum(channel.kind == "eeg" for channel in channels) - len(cap))
        return renamed(channels, [*cap, *spare], keep_labels=False)

    def _receive(self, blocks: list[Arrival]) -> None:
        try:
            self.receive(blocks)
        except (DeviceError, EOFError) as end:  # raised once all that came before it has been handed over
            self._end = end

    def _await_first(self, blocks: list[Arrival], sfreq: float) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while sum(block.data.shape[1] for block in blocks) < FIRST_S * sfreq and time.monotonic() < deadline:
            if self._end:
                raise self._end
            if self.readings and self._clock:  # a device that was open before is measuring impedances
                return
            self._receive(blocks)
        if not blocks:
            raise DeviceError(self.silence)


class _RateCheck:
    """Warns once if, second after second, far more or fewer samples come than the rate says."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._count, self._since, self._warned = sfreq, 0, math.nan, False
        self._rates: deque[float] = deque(maxlen=5)

    def warnings(self, block: Arrival) -> list[str]:
        arrival = float(np.max(block.arrivals))
        self._count += block.data.shape[1]
        if self._warned or arrival - self._since < 1.0:
            return []
        if not math.isnan(self._since):
            self._rates.append(self._count / (arrival - self._since))
        self._count, self._since = 0, arrival
        if len(self._rates) < 5 or abs(median(self._rates) / self._sfreq - 1) < 0.2:
            return []
        self._warned = True
        return [
            f"Warning: about {median(self._rates):.0f} samples a second arrive, not {self._sfreq:g}. "
            "Check the device's sampling rate and its link."
        ]
