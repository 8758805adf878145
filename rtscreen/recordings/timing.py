"""Finds sample times, gaps and the sampling rate from time stamps that may jitter."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Chunk

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600,
                         1000, 1024, 1200, 2000, 2048, 4000, 4096])  # fmt: skip
_NEIGHBOURHOOD_S = 2.0  # a late burst has caught up within this time
_KNOT_S = 20.0  # long enough to average jitter away, short enough to follow a drifting clock
_STEP = 1 << 20  # stamps handled at once


@dataclass(frozen=True)
class Stretch:
    """The stored samples from ``start`` up to ``stop``, with no break among them.

    Their times lie on straight lines between the knots, which are sample numbers and seconds.
    """

    start: int
    stop: int
    knots: np.ndarray
    knots_s: np.ndarray

    @classmethod
    def regular(cls, start: int, stop: int, onset_s: float, sfreq: float) -> "Stretch":
        return cls(start, stop, np.array([start, stop]), onset_s + np.array([0, (stop - start) / sfreq]))

    def time(self, sample: int) -> float:
        return float(np.interp(sample, self.knots, self.knots_s))

    def later(self, seconds: float) -> "Stretch":
        return replace(self, knots_s=self.knots_s + seconds)


def unbroken(count: int, sfreq: float) -> list[Stretch]:
    return [Stretch.regular(0, count, 0.0, sfreq)]


def without(stretches: list[Stretch], spans: Iterable[tuple[int, int]]) -> list[Stretch]:
    """``stretches`` less each span of samples. An empty span leaves a break."""
    kept, waiting = [], stretches[::-1]
    for start, stop in sorted(spans):
        while waiting and waiting[-1].start < max(stop, start):
            stretch = waiting.pop()
            kept.append(replace(stretch, stop=min(start, stretch.stop)))
            if stop < stretch.stop:
                waiting.append(replace(stretch, start=stop))
    return [stretch for stretch in kept + waiting[::-1] if stretch.start < stretch.stop]


def timed(
    blocks: Iterable[np.ndarray], stretches: list[Stretch], sfreq: float, offset: int = 0
) -> Iterator[Chunk]:
    """Turn consecutive blocks of stored samples, from sample ``offset``, into chunks split at the breaks."""
    at = bisect_right(stretches, offset, key=lambda stretch: stretch.stop) if offset else 0
    for block in blocks:
        end = offset + block.shape[1]
        while at < len(stretches) and stretches[at].start < end:
            stretch = stretches[at]
            start, stop = max(stretch.start, offset), min(stretch.stop, end)
            gap = at > 0 and start == stretch.start
            lost = lost_between(stretches[at - 1], stretch, sfreq) if gap else 0
            times = np.interp(np.arange(start, stop), stretch.knots, stretch.knots_s)
            if start < stop:
                yield Chunk(block[:, start - offset : stop - offset], times, gap, lost)
            if stretch.stop > end:
                break
            at += 1
        offset = end


def sample_before(stretches: list[Stretch], time: float) -> int:
    """A stored sample at or shortly before ``time``; 0 for a time at the start."""
    at = bisect_right(stretches, time, key=lambda stretch: stretch.time(stretch.start))
    if not at:
        return 0
    stretch = stretches[at - 1]
    return max(0, min(int(np.interp(time, stretch.knots_s, stretch.knots)), stretch.stop) - 1)


def lost_between(before: Stretch, after: Stretch, sfreq: float) -> int:
    return max(0, round((after.time(after.start) - before.time(before.stop)) * sfreq))


def unix_seconds(stamps: np.ndarray) -> np.ndarray:
    """Unix times in seconds, whether they came in seconds, milliseconds, microseconds or nanoseconds."""
    return stamps / 1000 ** round(np.log10(np.nanmax(stamps) / 1.7e9) / 3)


def rough_period(stamps: np.ndarray) -> float:
    """The time between samples. Uneven stamps give it over spans so long that rounding and bursts cancel."""
    if period := _even_step(stamps):
        return period
    lag = max(1, min(len(stamps) // 8, 4096))
    stride = max(1, len(stamps) // 10_000)
    period = float(np.median(stamps[lag::stride] - stamps[:-lag:stride])) / lag if len(stamps) > 1 else 0.0
    if not 0 < period < np.inf:
        raise InputError("The time stamps do not rise, so they give no sampling rate. Give it with --sfreq.")
    return period


def _even_step(stamps: np.ndarray) -> float | None:
    """The step of stamps that rise evenly apart from gaps; None for stamps that jitter."""
    steps = np.diff(stamps[:_STEP])
    if not len(steps) or not steps.min() > 0.4 * (usual := np.median(steps)) > 0:
        return None
    even = steps[steps < 1.6 * usual]
    only_rounded = np.ptp(even) < max(0.0011, 0.1 * usual)
    return float(even.mean()) if only_rounded and len(even) > 0.98 * len(steps) else None


def stamped(stamps: np.ndarray, period_s: float, breaks: list[int] | None = None) -> list[Stretch]:
    """Stretches on the clock of ``stamps`` (seconds, one per sample), with the jitter smoothed away.

    Where the clock was set back, the later samples follow the earlier ones after a break. ``breaks`` are the
    samples that follow one, if they are known.
    """
    stretches: list[Stretch] = []
    for start, stop in pairwise([0, *(_breaks(stamps, period_s) if breaks is None else breaks), len(stamps)]):
        stretch = _smoothed(stamps, start, stop, period_s)
        overlap_s = stretches[-1].knots_s[-1] - stretch.knots_s[0] if stretches else 0.0
        stretches.append(stretch.later(max(overlap_s, 0.0)))
    return stretches


def _breaks(stamps: np.ndarray, period_s: float) -> list[int]:
    """Where the stamps step and stay stepped. A burst that comes late and catches up is no break."""
    reach = max(4, round(_NEIGHBOURHOOD_S / period_s))

    def lateness(start: int, stop: int) -> np.ndarray:
        start, stop = max(start, 0), min(stop, len(stamps))
        return stamps[start:stop] - np.arange(start, stop) * period_s

    if _even_step(stamps):
        tolerance_s = max(0.75 * period_s, 0.0015)  # more than rounding to milliseconds can cause
    else:
        starts = range(0, max(1, len(stamps) - reach + 1), max(reach, len(stamps) // 200))
        jitter_s = np.quantile([np.ptp(lateness(at, at + reach)) for at in starts], 0.25, method="lower")
        tolerance_s = max(0.1, 2 * period_s, 2 * jitter_s)
    steps = [
        int(at) + start + 1
        for start in range(0, len(stamps), _STEP)
        for at in np.flatnonzero(np.abs(np.diff(stamps[start : start + _STEP + 1]) - period_s) > tolerance_s)
    ]
    found: list[int] = []
    for at in steps:
        before = lateness(max(at - reach, found[-1] if found else 0), at)
        after = lateness(at, at + reach)
        if after.min() - before.min() > tolerance_s or after.max() - before.min() < -tolerance_s:
            found.append(at)
    return found


def _smoothed(stamps: np.ndarray, start: int, stop: int, period_s: float) -> Stretch:
    parts = max(2, round((stop - start) * period_s / _KNOT_S))
    edges = np.linspace(start, stop, parts + 1).astype(int)
    if stop - start >= 4:
        knots = (edges[:-1] + edges[1:] - 1) / 2
        knots_s = np.array([(stamps[a:b] - stamps[start]).mean() for a, b in pairwise(edges)]) + stamps[start]
        slopes = np.diff(knots_s) / np.diff(knots)
        if (slopes > period_s / 2).all():
            first_s = knots_s[0] - (knots[0] - start) * slopes[0]
            end_s = knots_s[-1] + (stop - knots[-1]) * slopes[-1]
            return Stretch(start, stop, np.r_[start, knots, stop], np.r_[first_s, knots_s, end_s])
    return Stretch.regular(start, stop, stamps[start], 1 / period_s)


def settle_rate(stated: float | None, stretches: list[Stretch], notes: list[str]) -> float:
    """The stated sampling rate, checked against the time stamps, or else the one that they give."""
    seconds = sum(stretch.time(stretch.stop) - stretch.time(stretch.start) for stretch in stretches)
    measured = sum(stretch.stop - stretch.start for stretch in stretches) / seconds
    if not stated:
        notes.append(f"No sampling rate is stated; the time stamps give {_nominal_rate(measured):g} Hz.")
    elif abs(measured / stated - 1) > 0.015:
        notes.append(
            f"Warning: read at {stated:g} Hz, but the time stamps give {measured:.5g} Hz. "
            "Either samples were lost or the rate is wrong; --sfreq sets it."
        )
    return stated or _nominal_rate(measured)


def _nominal_rate(measured: float) -> float:
    """The rate that an amplifier was set to, given the one that its clock kept."""
    if abs(measured - round(measured)) < 2e-5 * measured:
        return float(round(measured))
    usual = _USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - measured))]
    return float(usual if abs(usual / measured - 1) < 0.01 else f"{measured:.5g}")
