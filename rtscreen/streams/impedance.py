"""Switches a source's impedance measurement on and off, and keeps its test current out of the stream."""

import math
from contextlib import suppress
from typing import Any, Literal

from rtscreen.core import impedance
from rtscreen.core.errors import DeviceError
from rtscreen.core.impedance import Impedances
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Item
from rtscreen.streams.lsl import now

Mode = Literal["on-request", "in-its-program", ""]  # who starts a measurement; "" if there is none


def impedance_mode(source: object) -> Mode:
    switched = callable(getattr(source, "measure_impedance", None))
    if not getattr(source, "measures_impedance", switched):
        return ""
    return "on-request" if switched else "in-its-program"


class ImpedanceMeter:
    """Any thread may set ``wanted`` and read the other attributes. The source's thread calls the methods.

    ``kohm`` holds the latest measurement's values, None for no reading, and ``stored`` is their marker.
    """

    def __init__(self, source: Any) -> None:
        self.mode, self.wanted = impedance_mode(source), False
        self.kohm: dict[str, float | None] = {}
        self.stored: Marker | None = None
        self._source, self._on = source, False
        self._start: float | None = None
        self._last_time: float | None = None

    @property
    def measuring(self) -> bool:
        """True from the request until the EEG is back."""
        return self.wanted or self._start is not None

    @property
    def due(self) -> bool:
        """Whether ``switch`` must be called."""
        return self.wanted != self._on

    def begin(self) -> list[Marker]:
        """The marker that opens a measurement, unless one is open."""
        if self._start is not None:
            return []
        self.kohm, self._start = {}, self._last_time or now()
        return [Marker(self._start, impedance.START)]

    def switch(self) -> None:
        on, self._on = not self._on, True  # it counts as on until it is surely off
        try:
            self._source.measure_impedance(on)
        except Exception as error:  # opening the device again resets it
            raise DeviceError(f"The impedance measurement could not be switched: {error}") from None
        self._on = on

    def sift(self, item: Item | Impedances) -> list[Item]:
        """What to publish for an item of the source: no samples while the current is on."""
        if isinstance(item, Impedances):
            if self.mode == "on-request" and self._start is None:  # a straggler
                return []
            opening = self.begin()
            self.kohm = self.kohm | {
                str(name): round(float(kohm), 2) if 0 <= kohm < math.inf else None
                for name, kohm in item.kohm.items()
            }
            self.stored = impedance.values_marker(self._start or 0.0, self.kohm) if self.kohm else None
            return [*opening]
        if not isinstance(item, Chunk) or not len(item):
            return [item]
        if self._on:
            return []
        self._last_time = float(item.times[-1])
        return [*self._end(float(item.times[0])), item]

    def abandon(self) -> list[Marker]:
        """Switch off before the source is closed, whatever state it is in. Returns the closing markers."""
        was_on, self.wanted, self._on = self._on, False, False
        if was_on:
            with suppress(Exception):  # the device may be gone
                self._source.measure_impedance(False)
        return self._end(max(now(), (self._start or 0.0) + 0.001))

    def _end(self, time: float) -> list[Marker]:
        if self._start is None:
            return []
        self._start = None
        return [*([self.stored] if self.stored and self.kohm else []), Marker(time, impedance.END)]
