"""Puts another program's markers on the clock of the samples."""

import time

from rtscreen.core.markers import Marker

_PROMPT_S = 0.5  # a marker stamped this close to its arrival is on the right clock
_HOLD_S = 1.5  # long enough for the samples to show a jump that a marker has shown first
_MARGIN_S = 60.0


class MarkerClock:
    """Converts marker times from the LSL clock, Unix time, or the amplifier's clock with its jumps."""

    def __init__(self) -> None:
        self._held: list[tuple[Marker, float]] = []

    def add(self, marker: Marker, arrived: float) -> None:
        self._held.append((marker, arrived))

    def release(
        self, now: float, shift_s: float, span: tuple[float, float], last: bool = False
    ) -> list[Marker]:
        """The markers that can be placed. ``shift_s`` is what the samples' stamps needed; ``span`` their times."""
        placed, held = [], []
        for marker, arrived in self._held:
            times = [marker.time + shift for shift in (0.0, shift_s, now - time.time())]
            times = [at for at in times if span[0] - _MARGIN_S <= at <= max(span[1], now) + _MARGIN_S]
            best = min(times, key=lambda at: abs(at - arrived), default=None)
            if last or now - arrived > _HOLD_S or (best is not None and abs(best - arrived) < _PROMPT_S):
                placed.append(Marker(arrived if best is None else best, marker.text))
            else:
                held.append((marker, arrived))
        self._held = held
        return placed
