"""Stamps samples on the LSL clock: one period apart, and steered slowly to the times of arrival."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk
from rtscreen_drivers.shared.arrival import ArrivalLine
from rtscreen_drivers.shared.counters import UNKNOWN

_HOLD_S = 0.5  # how long the first samples, and late ones, wait for those after them
_BURST_S = 0.05
_MOST_HELD_BYTES = 16 << 20
_STEERING_S = 1.0  # time constant
_MOST_SLEW = 0.3  # of a period; the receiver takes 0.5 for a gap
_CATCHING_UP_S = 0.06  # lateness that falls by this much in half the hold is a backlog draining
_MARGIN_S = 0.1  # by which arrival may contradict a counter
_MOST_DELAY_S = 1.0  # lasting lateness beyond this is a pause, whatever the counter says
_MOST_FIRST_JUMP_S = 60.0


@dataclass(frozen=True)
class Arrival:
    """Samples as they came: ``data`` is ``(channels, samples)`` in µV.

    ``arrivals`` is on the LSL clock, and ``steps`` is what the device's counter says (see ``counters``); each
    is one value, or one per sample. A trigger is its sample's position in the block, and its text.
    """

    data: np.ndarray
    arrivals: np.ndarray | float
    steps: np.ndarray | int = UNKNOWN
    triggers: Sequence[tuple[int, str]] = ()


class SampleClock:
    """Stamps the blocks of one connection. A loss is a step in the stamps, as long as what was lost.

    Where the counter is missing, or may have wrapped unseen after ``cycle`` samples, lateness tells: samples
    that catch up were only delayed, and samples that stay late follow a loss.
    No sample is stamped as if it followed ``after``, the end of an earlier connection.
    """

    def __init__(self, sfreq: float, cycle: int | None = None, after: float = -math.inf) -> None:
        self.last_time = after
        self._sfreq, self._cycle, self._line = sfreq, cycle, ArrivalLine(sfreq)
        self._started = False
        self._number = 0  # of the last sample stamped, counting the lost ones
        self._data, self._arrivals, self._steps = np.empty((0, 0)), np.empty(0), np.empty(0, np.int64)
        self._triggers: list[tuple[int, str]] = []

    def push(self, block: Arrival) -> list[Chunk | Marker]:
        """Add a block, and return what can now be stamped. In a steady stream that is all of it."""
        held, count = len(self._steps), block.data.shape[1]
        self._data = np.hstack([self._data, block.data]) if held else block.data
        self._arrivals = np.maximum.accumulate(np.append(self._arrivals, np.full(count, block.arrivals)))
        self._steps = np.append(self._steps, np.full(count, block.steps))
        self._triggers += [(held + position, text) for position, text in block.triggers]
        return self._release(can_hold=self._data.nbytes < _MOST_HELD_BYTES)

    def flush(self) -> list[Chunk | Marker]:
        """Stamp what is still held, when no more is coming."""
        return self._release(can_hold=False)

    def _release(self, can_hold: bool) -> list[Chunk | Marker]:
        items: list[Chunk | Marker] = []
        while len(self._steps):
            count, complete = self._horizon()
            may_wait = can_hold and not complete
            if not self._started:
                if may_wait:
                    break
                self._start(count)
            late_s = self._lateness(count)
            if len(on_time := np.flatnonzero(late_s <= self._line.tolerance_s)):
                items += self._stamp(on_time[-1] + 1)
            elif may_wait:
                break
            else:
                items += self._explain(late_s)
        return items

    def _horizon(self) -> tuple[int, bool]:
        """How many held samples bear on the first: through the burst that ends its hold. And whether all have come."""
        last = np.searchsorted(self._arrivals, self._arrivals[0] + _HOLD_S)
        end = self._arrivals[min(last, len(self._arrivals) - 1)] + _BURST_S
        count = int(np.searchsorted(self._arrivals, end))
        return count, count < len(self._arrivals)

    def _numbers(self, count: int) -> np.ndarray:
        return self._number + np.maximum(self._steps[:count], 1).cumsum()

    def _start(self, count: int) -> None:
        self._steps[0] = 1
        self._steps[self._steps > _MOST_FIRST_JUMP_S * self._sfreq] = UNKNOWN
        self._line.observe(self._numbers(count), self._arrivals[:count])
        self.last_time = max(float(self._line(0)), self.last_time + 1 / self._sfreq)
        self._started = True

    def _lateness(self, count: int) -> np.ndarray:
        """How late each held sample is. A counter step that claims more time than has passed is discarded."""
        late_s = self._arrivals[:count] - self._line(self._numbers(count))
        for at in np.flatnonzero(self._steps[:count] > 1):
            if late_s[at] < -_MARGIN_S:
                late_s[at:] += (self._steps[at] - 1) * self._line.period_s
                self._steps[at] = UNKNOWN
        return late_s

    def _explain(self, late_s: np.ndarray) -> list[Chunk | Marker]:
        """Resolve a horizon of late samples: stamp some as merely delayed, or put a loss before them."""
        arrivals = self._arrivals[: len(late_s)]
        half = int(np.searchsorted(arrivals, arrivals[0] + _HOLD_S / 2))
        least_s = float(late_s.min())
        if late_s[:half].min() - least_s > _CATCHING_UP_S:
            return self._stamp(half, observe=False)
        count = np.flatnonzero(late_s <= least_s + self._line.tolerance_s)[-1] + 1
        if lost := self._lost(least_s):
            self._steps[0] = max(self._steps[0], 1) + lost
            return self._stamp(count)
        doubtful = np.flatnonzero(self._steps[1:count] != 1)
        return self._stamp(doubtful[0] + 1 if len(doubtful) else count)

    def _lost(self, late_s: float) -> int:
        missing, step = late_s / self._line.period_s, self._steps[0]
        if self._cycle and step != UNKNOWN:
            wrapped = round(missing / self._cycle) * self._cycle
            if wrapped and abs(missing - wrapped) < _MARGIN_S * self._sfreq:
                return wrapped
        most_s = 0.0 if step == UNKNOWN else _MOST_DELAY_S if step == 1 and self._cycle else _MARGIN_S
        return round(missing) if late_s > most_s else 0

    def _stamp(self, count: int, observe: bool = True) -> list[Chunk | Marker]:
        numbers = self._numbers(count)
        if observe:
            self._line.observe(numbers, self._arrivals[:count])
        lost = np.maximum(self._steps[:count] - 1, 0)
        times = self._times(lost)
        starts = [0, *(np.flatnonzero(lost[1:]) + 1).tolist()]
        items: list[Chunk | Marker] = [*self._markers(times)]
        items += [
            Chunk(self._data[:, a:b], times[a:b], bool(lost[a]), int(lost[a]))
            for a, b in zip(starts, [*starts[1:], count], strict=True)
        ]
        self._number, self.last_time = int(numbers[-1]), float(times[-1])
        self._data, self._arrivals = self._data[:, count:], self._arrivals[count:]
        self._steps = self._steps[count:]
        return items

    def _times(self, lost: np.ndarray) -> np.ndarray:
        nominal_s, period_s = 1 / self._sfreq, self._line.period_s
        error_s = float(self._line(self._number)) - self.last_time
        slew_s = error_s / max(len(lost), _STEERING_S * self._sfreq)
        slew_s = min(max(slew_s, -_MOST_SLEW * nominal_s), _MOST_SLEW * nominal_s)
        # The receiver counts a loss in nominal periods, so the drift during a short one is made up after it.
        drift_s = lost * (period_s - nominal_s)
        gaps_s = lost * nominal_s + np.where(np.abs(drift_s) > 0.005, drift_s, 0.0)
        return self.last_time + np.cumsum(period_s + slew_s + gaps_s)

    def _markers(self, times: np.ndarray) -> list[Marker]:
        due = [(at, text) for at, text in self._triggers if at < len(times)]
        self._triggers = [(at - len(times), text) for at, text in self._triggers if at >= len(times)]
        return [Marker(float(times[max(at, 0)]) + min(at, 0) / self._sfreq, text) for at, text in due]
