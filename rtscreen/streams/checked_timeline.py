"""Times another program's stream at the rate that it really keeps, whatever it declares."""

import numpy as np

from rtscreen.core import rates
from rtscreen.core.signals import Chunk
from rtscreen.core.timeline import SmoothedTimeline

_FIRST_S = 0.5  # of stamps that must fit the rate before any sample is passed on
_FIRST_TOLERANCE = 0.1
_MOST_DOUBT_S = 5.0
_CHECK_EVERY_S = 1.0
_BURST_MEMORY_S = 5.0  # half-life


class CheckedTimeline:
    """A ``SmoothedTimeline`` that learns how long the stream's bursts are, and checks its rate all along.

    ``sfreq`` is the rate that it follows. The first samples wait while they put that in doubt, unless it is
    ``known`` from an earlier connection. ``declared`` is the rate in the stream's header.
    """

    def __init__(self, sfreq: float, declared: float, known: bool = False) -> None:
        self.sfreq, self._declared, self._starting = sfreq, declared, not known
        self._smoothed = SmoothedTimeline(sfreq)
        self._waiting: list[tuple[np.ndarray, np.ndarray, float]] = []  # data, stamps and arrival
        self._recent: list[np.ndarray] = []
        self._unchecked = self._burst = 0
        self._arrived = -np.inf
        self._origin, self._stretch = 0.0, 1.0

    @property
    def last_time(self) -> float | None:
        return self._smoothed.last_time

    @property
    def shift_s(self) -> float:
        return self._smoothed.shift_s

    def resume(self, last_time: float | None) -> None:
        self._smoothed.resume(last_time)

    def push(self, data: np.ndarray, stamps: np.ndarray, offset_s: float, now: float) -> list[Chunk]:
        stamps = self._stretched(stamps + offset_s)
        self._waiting.append((data, stamps, now))
        self._recent.append(stamps)
        self._unchecked += len(stamps)
        if self._starting and self._in_doubt():
            return []
        if self._unchecked >= _CHECK_EVERY_S * self.sfreq:
            self._check()
        return self._pass_on(last=False)

    def flush(self) -> list[Chunk]:
        if self._starting and self._waiting:
            self._check()
        return self._pass_on(last=True) + self._smoothed.flush()

    def note_packet(self, count: int, now: float) -> None:
        """Note a packet, before ``push``. Those that come much faster than samples are taken are one burst."""
        seconds = count / self.sfreq
        self._burst = count + self._burst * (now - self._arrived < seconds / 4)
        fading_s = self._smoothed.burst_s * 0.5 ** (seconds / _BURST_MEMORY_S)
        self._smoothed.burst_s, self._arrived = max(fading_s, self._burst / self.sfreq), now

    def _in_doubt(self) -> bool:
        """Whether the first samples must wait: for a second burst, or for a rate that seems wrong to be measured."""
        stamps = np.concatenate(self._recent)
        self._recent, counted_s = [stamps], len(stamps) / self.sfreq
        waited_s = max(stamps[-1] - stamps[0], self._arrived - self._waiting[0][2])
        if waited_s >= rates.LEAST_S:
            return not self._check() and waited_s < _MOST_DOUBT_S and not self._fits(stamps)
        alone = self._burst == len(stamps) and counted_s < rates.LEAST_S
        return len(stamps) < round(_FIRST_S * self.sfreq) or alone or not self._fits(stamps)

    def _fits(self, stamps: np.ndarray) -> bool:
        """Whether the stamps keep the rate, as far as their jitter lets so few of them show."""
        ends = rates.packet_ends(stamps, self._declared)
        ends = ends if len(ends) > 1 else np.array([0, len(stamps) - 1])
        late_s = stamps[ends] - stamps[ends[0]] - (ends - ends[0]) / self.sfreq
        drift = late_s[-1] * self.sfreq / max(ends[-1] - ends[0], 1)
        jitter_s = np.ptp(late_s - drift * (ends - ends[0]) / self.sfreq)
        plainly_off = len(ends) > 3 and rates.differs(1 + drift, 1) and abs(late_s[-1]) > 3 * jitter_s
        return abs(drift) < _FIRST_TOLERANCE and not plainly_off

    def _check(self) -> bool:
        """Follow another rate if the latest stamps keep it. Returns whether they did."""
        stamps = np.concatenate(self._recent)
        stale = np.flatnonzero(np.abs(stamps - stamps[-1]) > rates.WINDOW_S)
        stamps = stamps[stale[-1] + 1 if len(stale) else 0 :][-round(10 * rates.WINDOW_S * self.sfreq) - 1 :]
        self._recent, self._unchecked = [stamps], 0
        if not self._starting and stamps[-1] - stamps[0] < rates.LEAST_S:
            return False
        if (rate := rates.contrary_rate(stamps, self._declared, self.sfreq)) is None:
            return False
        if self._starting and rate == self._declared and self._arrivals_fit():
            # The program counts its stamps at the wrong rate, and the user has given the right one.
            self._origin, self._stretch, self._declared = stamps[0], rate / self.sfreq, self.sfreq
            self._waiting = [(data, self._stretched(part), now) for data, part, now in self._waiting]
            self._recent = [self._stretched(stamps)]
        else:
            self.sfreq = rate
            self._smoothed.follow(rate)
        return True

    def _arrivals_fit(self) -> bool:
        count = sum(len(stamps) for _, stamps, _ in self._waiting[1:])
        seconds = self._arrived - self._waiting[0][2]
        return abs(seconds - count / self.sfreq) < abs(seconds - count / self._declared)

    def _stretched(self, stamps: np.ndarray) -> np.ndarray:
        return stamps if self._stretch == 1 else self._origin + (stamps - self._origin) * self._stretch

    def _pass_on(self, last: bool) -> list[Chunk]:
        if not self._waiting:
            return []
        data, stamps, _ = self._waiting[0]
        if len(self._waiting) > 1:
            data, stamps = (np.hstack([part[at] for part in self._waiting]) for at in (0, 1))
        self._waiting, self._starting = [], False
        if rates.differs(self.sfreq, self._declared):
            inside = rates.inside_packets(stamps, 1 / self._declared, self.sfreq)
            whole = np.flatnonzero(~inside[:-1]).max(initial=-1) + 1
            if not last and len(stamps) - whole < rates.LEAST_S * self.sfreq:  # the last packet may go on
                self._waiting = [(data[:, whole:], stamps[whole:], self._arrived)]
                data, stamps, inside = data[:, :whole], stamps[:whole], inside[:whole]
            stamps = rates.redated(stamps, inside, self.sfreq)
        return self._smoothed.push(data, stamps, 0.0, self._arrived)
