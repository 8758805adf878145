"""Converts a source's time stamps to rising times on this computer's LSL clock, and marks gaps."""

import math
import time
from collections import deque
from itertools import pairwise
from statistics import median

import numpy as np

from rtscreen.core.signals import Chunk

_HORIZON_S = 0.5  # how long a late sample is held, to see whether those after it catch up
_HORIZON_BURSTS = 3  # or this many bursts, since the samples of one are all equally late
_LONGEST_BURST_S = 1.0
_FIRST_TOLERANCE_S = 0.1  # until the stream has shown how much it jitters
_SAME_CLOCK_S = 5.0  # stamps further than this from the local clock are on another one
_PHASE_GAIN, _RATE_GAIN, _MOST_SLEW = 0.6, 0.15, 0.1


class ExactTimeline:
    """Takes stamps as they are. For rtscreen's own outlets, whose stamps come from a sample counter."""

    shift_s = 0.0

    def __init__(self, sfreq: float) -> None:
        self.last_time: float | None = None
        self.sfreq, self._resumed = sfreq, False
        self._offset_s: float | None = None

    def resume(self, last_time: float | None) -> None:
        """Go on, after a gap, from where an earlier connection ended."""
        self.last_time, self._resumed = last_time, last_time is not None

    def push(self, data: np.ndarray, stamps: np.ndarray, offset_s: float, now: float) -> list[Chunk]:
        """Time the next samples. ``stamps + offset_s`` is the local clock, and ``now`` is when they arrived."""
        period = 1 / self.sfreq
        if self._offset_s is None:
            self._offset_s = offset_s
        # A new estimate of the offset must not look like a lost sample.
        self._offset_s += min(max(offset_s - self._offset_s, -period / 20), period / 20)
        times = stamps + self._offset_s + self.shift_s
        before = times[0] - period if self.last_time is None else self.last_time
        steps = np.diff(times, prepend=before) / period
        broken = np.abs(steps - 1) > 0.5
        broken[0] |= self._resumed
        self._resumed = False
        chunks = []
        for a, b in pairwise([0, *(np.flatnonzero(broken[1:]) + 1).tolist(), len(times)]):
            if steps[a] < 0.5:  # time never runs backwards: the source's clock was set back
                behind = (1 - steps[a]) * period
                self.shift_s += behind
                times[a:] += behind
            chunks.append(Chunk(data[:, a:b], times[a:b], bool(broken[a]), max(0, round(steps[a]) - 1)))
        self.last_time = float(times[-1])
        return chunks

    def flush(self) -> list[Chunk]:
        return []


class SmoothedTimeline:
    """Smooths other programs' stamps, which may jitter, come in bursts, drift, jump, or be on any clock.

    A stamp can be late but not early, so times follow the lower edge of the stamps. Lateness that lasts beyond
    the horizon is a gap; a loss smaller than the stream's own jitter cannot be told from it, and is not.
    Set ``burst_s`` to how much signal comes at a time. ``patience_s`` holds late samples beyond the horizon.
    """

    def __init__(self, sfreq: float, patience_s: float = 0.0) -> None:
        self.burst_s, self._patience_s = 0.0, patience_s
        self.last_time: float | None = None
        self.shift_s = 0.0  # added to the stamps, beyond LSL's own offset
        self._nominal = self._period = self._step = 1 / sfreq
        self._data, self._stamps = np.empty((0, 0)), np.empty(0)
        self._next: float | None = None  # where the first held sample belongs; None after a break
        self._lead_s: float | None = None  # of the times over their arrival, before the held samples
        self._arrived = 0.0
        self._errors: list[np.ndarray] = []
        self._last_error = np.empty(0)  # of the horizon before
        self._spreads: deque[float] = deque(maxlen=20)
        self._edge_s = 0.0
        self._break: int | None = None  # samples lost before the next chunk, if it follows a gap

    def resume(self, last_time: float | None) -> None:
        self.last_time = last_time

    def follow(self, sfreq: float) -> None:
        """Go on at another rate."""
        self._nominal = self._period = self._step = 1 / sfreq
        self._spreads.clear()
        if abs(self._edge_s) > _FIRST_TOLERANCE_S:
            self._next = None

    def push(self, data: np.ndarray, stamps: np.ndarray, offset_s: float, now: float) -> list[Chunk]:
        self._data = np.hstack([self._data, data]) if len(self._stamps) else data
        self._stamps = np.concatenate([self._stamps, stamps + offset_s])
        self._arrived = now
        return self._release(can_wait=True)

    def flush(self) -> list[Chunk]:
        """Release the samples that are still held, when no more are coming."""
        return self._release(can_wait=False)

    @property
    def _horizon_s(self) -> float:
        return max(_HORIZON_S, _HORIZON_BURSTS * min(self.burst_s, _LONGEST_BURST_S))

    @property
    def _horizon(self) -> int:
        return max(2, round(self._horizon_s / self._nominal))

    def _release(self, can_wait: bool) -> list[Chunk]:
        chunks, horizon = [], self._horizon
        reach = max(horizon, math.ceil(self._patience_s / self._nominal))
        while len(self._stamps):
            if anchoring := self._next is None:
                enough = round(_HORIZON_S / self._nominal) if self.last_time is None else horizon
                if can_wait and len(self._stamps) < enough:
                    break
                self._anchor()
            assert self._next is not None
            count = min(len(self._stamps), reach)
            times = self._next + self._step * np.arange(count)
            errors = self._stamps[:count] + self.shift_s - times
            on_time = self._on_time(errors - self._edge_s, cut_short=not can_wait and count < horizon)
            if sure := max(on_time, int(anchoring)):
                sure = min(sure, max(1, horizon - sum(map(len, self._errors))))
                chunks.append(self._take(times[:sure], errors[:sure]))
            elif count == reach or not can_wait:
                self._next = None
            else:
                break
        if chunks and not len(self._stamps):
            self._lead_s = chunks[-1].times[-1] - self._arrived
        return chunks

    def _tolerance_s(self, cut_short: bool) -> float:
        """The lateness that is only jitter. A horizon shows less of it if it holds few bursts, or is ``cut_short``."""
        factor = (2 + 9 * min(self.burst_s, _LONGEST_BURST_S) / self._horizon_s) * (3 if cut_short else 1)
        few_bursts = factor > 3.5 and max(self._spreads, default=0.0) > self._nominal / 10
        if len(self._spreads) < (5 if few_bursts else 2):
            return max(self._nominal / 2, _FIRST_TOLERANCE_S)
        return max(self._nominal / 2, factor * median(self._spreads))

    def _on_time(self, errors: np.ndarray, cut_short: bool) -> int:
        """How many samples surely follow without a break: those up to the last one that is on time."""
        if np.abs(errors).max() <= self._nominal / 2:  # the usual case, at a tenth of the cost
            return len(errors)
        tolerance = self._tolerance_s(cut_short)
        early = np.flatnonzero(errors < -max(tolerance, _FIRST_TOLERANCE_S))
        errors = errors[: early[0]] if len(early) else errors
        before = float(self._errors[-1][-1] - self._edge_s) if self._errors else 0.0
        # Lateness that creeps in with no step among the stamps is drift, not loss.
        creeping = np.logical_and.accumulate(np.diff(errors, prepend=before) < self._nominal / 2)
        found = np.flatnonzero((errors <= tolerance) | creeping)
        return int(found[-1]) + 1 if len(found) else 0

    def _take(self, times: np.ndarray, errors: np.ndarray) -> Chunk:
        count = len(times)
        chunk = Chunk(self._data[:, :count], times, self._break is not None, self._break or 0)
        self._data, self._stamps = self._data[:, count:], self._stamps[count:]
        self.last_time, self._break = float(times[-1]), None
        self._errors.append(errors)
        if sum(map(len, self._errors)) >= self._horizon:
            self._steer(np.concatenate(self._errors))
        self._next = self.last_time + self._step
        return chunk

    def _steer(self, errors: np.ndarray) -> None:
        """Once a horizon, move phase and rate towards the lower edge of the stamps."""
        self._errors, self._edge_s = [], float(errors.min())
        # Samples that are stamped as they are sent pile up before the last of a burst, which alone shows jitter.
        joined, self._last_error = np.concatenate([self._last_error, errors]), errors[-1:]
        unpiled = joined[:-1][np.diff(joined) > -self._nominal / 2]
        self._spreads.append(float(np.ptp(unpiled if len(unpiled) > 1 else errors)))
        low, high = self._nominal * (1 - _MOST_SLEW), self._nominal * (1 + _MOST_SLEW)
        self._period = min(max(self._period + _RATE_GAIN * self._edge_s / len(errors), low), high)
        self._step = min(max(self._period + _PHASE_GAIN * self._edge_s / len(errors), low), high)

    def _anchor(self) -> None:
        """Place the held samples, at the start or after a break, and tell a loss from a jump of the clock."""
        stamps = self._stamps[: self._horizon]
        implied = stamps - self._period * np.arange(len(stamps))
        jumped = np.abs(implied - implied[0]) >= _HORIZON_S + min(self.burst_s, _LONGEST_BURST_S)
        near = implied[: jumped.argmax() or None]  # the stamps may jump again among these
        stamped = float(near.min())
        arrival = self._arrived + (self._lead_s or 0.0) - float(self._stamps[-1] - stamped)
        if len(near) < len(stamps) or self._stamps[-1] < stamped:
            arrival = self._arrived + (self._lead_s or 0.0) - self._period * (len(self._stamps) - 1)
        start = self._plausible_start(stamped, arrival)
        if self.last_time is not None:
            start = max(start, self.last_time + self._period)
            self._break = round((start - self.last_time) / self._period) - 1
        self.shift_s, self._next, self._last_error = start - stamped, start, np.empty(0)
        self._errors, self._edge_s, self._step = [], 0.0, self._period

    def _plausible_start(self, stamped: float, arrival: float) -> float:
        unix = self._arrived - time.time()
        if self._lead_s is None:
            starts = (stamped + shift for shift in (0.0, unix))
            return next((start for start in starts if abs(start - arrival) < _SAME_CLOCK_S), arrival)
        start = stamped + self.shift_s
        # Arrival says nothing of a source that runs ahead.
        if abs(start - arrival) < 1.0 or self._lead_s > 1.0:
            return start
        assert self.last_time is not None
        return self.last_time if arrival - self.last_time < _HORIZON_S else arrival
