"""The index among the site's healthy volunteers, and the scores that it is the median of."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from rtscreen.report.charts import Axis, Chart, Line, clock_axis, linear_axis, path
from rtscreen.report.subject import Subject
from rtscreen.screening.result import ELEVATED_P
from rtscreen.screening.site import Site

_DOT_PX, _STACK_PX = 7.0, 24.0
_SLICES = 220  # of the time axis: one for every two pixels


@dataclass(frozen=True)
class Scale:
    """The scale of the index. ``dots`` are pixels along and above the axis, one for each person of the reference."""

    axis: Axis
    limit: float
    decimals: int  # enough to tell the index from the limit
    dots: list[tuple[float, float]]


@dataclass(frozen=True)
class Course:
    """The scores over time. ``stretches`` are start, width (pixels) and state: used, rejected, other or none."""

    chart: Chart
    stretches: list[tuple[float, float, str]]
    rejected: int  # windows of the model's block


def upper_limit(site: Site) -> float:
    """The highest index that is still typical."""
    return max(index for index in site.indices if site.p_value(index) > ELEVATED_P)


def scale(site: Site, index: float, interval: Sequence[float] = ()) -> Scale:
    """Place the index among the volunteers, on an axis fitted to them, since they may lie very close together."""
    low, high = min(index, *interval, *site.indices), max(index, *interval, *site.indices)
    margin = max(0.08 * (high - low), 1e-4)
    axis = linear_axis(max(0.0, low - margin), min(1.0, high + margin), 18, 632, most=8)
    limit, stacks = upper_limit(site), Counter[tuple[bool, int]]()
    levels = []
    for value in sorted(site.indices):
        stack = value > limit, int(axis(value) // _DOT_PX)
        levels.append((float(axis(value)), stacks[stack]))
        stacks[stack] += 1
    step = min(_DOT_PX, _STACK_PX / max(1, max(stacks.values()) - 1))
    decimals = next((places for places in range(3, 7) if round(index, places) != round(limit, places)), 3)
    return Scale(axis, limit, decimals, [(x, round(level * step, 1)) for x, level in levels])


def _covered(times: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times, "left")


def course(subject: Subject) -> Course | None:
    """Chart the scores over time; None if no window was scored, or their log is incomplete."""
    starts, ends, scores = subject.windows
    if subject.whole or not 0 < len(starts) == subject.result.windows_total:
        return None
    resting = subject.in_block
    used = resting & np.isfinite(scores)
    x = clock_axis(max(subject.seconds, ends[-1]), 26, 470)
    y = linear_axis(0, 1, 62, 6, most=2)

    # Windows overlap, so they are drawn at their middles, pooled so that the line is never finer than the page.
    slice_s = max(1.5, x.high / _SLICES)
    slices = ((starts + ends)[used] / 2 // slice_s).astype(int)
    medians = np.full(int(x.high // slice_s) + 1, np.nan)
    for number in np.unique(slices):
        medians[number] = np.median(scores[used][slices == number])
    line = Line("", path(x((np.arange(len(medians)) + 0.5) * slice_s), y(medians)))

    edges = np.linspace(0, x.high, _SLICES + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    covers = [_covered(middles, starts[kind], ends[kind]) for kind in (used, resting, slice(None))]
    stretches, at = [], 0
    for state, run in groupby(np.select(covers, ["used", "rejected", "other"], "none").tolist()):
        first, at = at, at + len(list(run))
        stretches.append((x(edges[first]), round(x(edges[at]) - x(edges[first]), 1), state))
    return Course(Chart("The recording over time", x, y, [line]), stretches, int(np.sum(resting & ~used)))
