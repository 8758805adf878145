"""The geometry of line charts. Templates draw it, so every label is escaped like any other text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.report.wording import clock, number

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)


@dataclass(frozen=True)
class Axis:
    """Maps values from ``low`` to ``high`` onto pixels from ``start`` to ``end``."""

    low: float
    high: float
    start: float
    end: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""

    def __call__(self, value: Any) -> Any:
        share = (np.clip(value, self.low, self.high) - self.low) / (self.high - self.low)
        return np.round(self.start + share * (self.end - self.start), 1)


@dataclass(frozen=True)
class Line:
    """One line of a chart. ``style`` numbers a pairing of colour and dashes."""

    label: str
    path: str
    style: int = 0


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]


def linear_axis(low: float, high: float, start: float, end: float, title: str = "", most: int = 5) -> Axis:
    """Make an axis widened to round values, with about ``most`` steps between them."""
    rough = max(high - low, 1e-9) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(size * decade for size in (1, 2, 5, 10) if size * decade >= rough * 0.999)
    first = math.floor(low / step + 1e-6)
    last = max(math.ceil(high / step - 1e-6), first + 1)
    decimals = max(0, -math.floor(math.log10(step) + 1e-6))
    ticks = [(count * step, number(count * step, decimals)) for count in range(first, last + 1)]
    return Axis(first * step, last * step, start, end, ticks, title)


def decade_axis(low: float, high: float, start: float, end: float, title: str) -> Axis:
    """Make a logarithmic axis, for values that are already base-10 logarithms."""
    first = math.floor(low)
    last = max(math.ceil(high), first + 1)
    return Axis(first, last, start, end, [(n, f"{10.0**n:g}") for n in range(first, last + 1)], title)


def clock_axis(seconds: float, start: float, end: float) -> Axis:
    step = next((step for step in _CLOCK_STEPS_S if seconds / step <= 8), math.ceil(seconds / 8))
    return Axis(0, seconds, start, end, [(at, clock(at)) for at in range(0, int(seconds) + 1, step)])


def path(x_px: np.ndarray, y_px: np.ndarray) -> str:
    """An SVG path that breaks where ``y_px`` is NaN. A lone point is a dot, given round line caps."""
    steps, drawing = [], False
    for x, y in zip(x_px.tolist(), y_px.tolist(), strict=True):
        if not math.isnan(y):
            steps.append(f"L{x:g} {y:g}" if drawing else f"M{x:g} {y:g}h0")
        drawing = not math.isnan(y)
    return "".join(steps)


def compact_path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path for many points, in whole steps from each to the next. It breaks where ``y`` is NaN."""
    points, lines = np.column_stack([x, y]), []
    for run in np.ma.clump_unmasked(np.ma.masked_invalid(y)) if len(y) else ():
        whole = np.rint(points[run]).astype(int)
        steps = np.diff(whole, axis=0)
        if moves := " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())):
            lines.append(f"M{whole[0, 0]} {whole[0, 1]}l{moves}")
    return "".join(lines)
