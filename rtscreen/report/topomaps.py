"""Draw scalp maps as filled SVG contours. Shade runs from light to dark, so grey prints keep it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.dsp.scalp_map import scalp_map
from rtscreen.report.charts import compact_path
from rtscreen.report.wording import number

SHADES = ("#f8f4e6", "#dbe8d3", "#b0d3c2", "#7db8b4", "#5097a5", "#377391", "#2b5076", "#1f2f52")
DEVIATION_SHADES = ("#2b5d94", "#6f9fc8", "#c6daea", "#fbfaf6", "#f6d9b5", "#e09c55", "#a8540f")
_DEVIATION_LEVELS = (-3, -2, -1, 1, 2, 3)  # in SDs, between the shades
HEAD_PX = 100  # the radius at which nasion, inion and ears lie


@dataclass(frozen=True)
class Topomap:
    """A scalp map. ``regions`` are SVG paths, one for each of ``SHADES``, each painted over the one before.

    A map of deviation has ``DEVIATION_SHADES``, and ``marks`` for the electrodes outside the range: x, y and side.
    """

    title: str
    regions: list[str]
    electrodes: str
    low: str
    high: str
    marks: list[tuple[int, int, str]] = field(default_factory=list)


def head_points(names: tuple[str, ...]) -> np.ndarray:
    """The electrodes' positions, ``(electrodes, 2)`` in SVG pixels, seen from above with the nose up."""
    return np.rint(flat_positions(names) * [HEAD_PX, -HEAD_PX]).astype(int)


def _outline(points: np.ndarray) -> str:
    return line + "z" if (line := compact_path(*points.T)) else ""


def topomap(title: str, by_electrode: Mapping[str, float], *, signed: bool = False) -> Topomap | None:
    """Draw a map whose scale spans the values, evenly about zero if ``signed``. None if no two values differ."""
    known = _known(by_electrode)
    values = np.array(list(known.values()))
    if len(set(values.tolist())) < 2:
        return None
    low, high = (-abs(values).max(), abs(values).max()) if signed else (values.min(), values.max())
    regions = _regions(known, np.linspace(low, high, len(SHADES) + 1)[1:-1])
    return Topomap(title, regions, _dots(known), number(low), number(high))


def deviation_map(title: str, sds: Mapping[str, float], sides: Mapping[str, str]) -> Topomap | None:
    """Draw deviations on one fixed scale. ``sides`` say which electrodes are "above" or "below" their range."""
    if len(known := _known(sds)) < 2:
        return None
    points = zip(known, head_points(tuple(known)).tolist(), strict=True)
    marks = [(x, y, sides[name]) for name, (x, y) in points if sides[name] != "within"]
    return Topomap(title, _regions(known, _DEVIATION_LEVELS), _dots(known), "", "", marks)


def _known(by_electrode: Mapping[str, float]) -> dict[str, float]:
    return {
        name: value
        for name, value in by_electrode.items()
        if name in known_positions() and np.isfinite(value)
    }


def _dots(names: Iterable[str]) -> str:
    return "".join(f"M{x} {y}h0" for x, y in head_points(tuple(names)).tolist())


def _regions(known: Mapping[str, float], levels: Iterable[float]) -> list[str]:
    from contourpy import contour_generator

    x, y, values = scalp_map(known)
    contours = contour_generator(HEAD_PX * x, -HEAD_PX * y, values, fill_type="OuterOffset")
    regions = []
    for level in (-np.inf, *levels):
        shapes = zip(*contours.filled(level, np.inf), strict=True)
        regions.append(
            "".join(_outline(ring) for points, at in shapes for ring in np.split(points, at[1:-1]))
        )
    return regions
