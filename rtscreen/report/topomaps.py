"""Draw scalp maps as filled SVG contours. Shade runs from light to dark, so grey prints keep it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.dsp.scalp_map import scalp_map
from rtscreen.report.wording import number

SHADES = ("#f8f4e6", "#dbe8d3", "#b0d3c2", "#7db8b4", "#5097a5", "#377391", "#2b5076", "#1f2f52")
HEAD_PX = 100  # the radius at which nasion, inion and ears lie


@dataclass(frozen=True)
class Topomap:
    """A scalp map. ``regions`` are SVG paths, one for each of ``SHADES``, each painted over the one before."""

    title: str
    regions: list[str]
    electrodes: str
    low: str
    high: str


def head_points(names: tuple[str, ...]) -> np.ndarray:
    """The electrodes' positions, ``(electrodes, 2)`` in SVG pixels, seen from above with the nose up."""
    return np.rint(flat_positions(names) * [HEAD_PX, -HEAD_PX]).astype(int)


def _outline(points: np.ndarray) -> str:
    pixels = np.rint(points).astype(int)
    steps = np.diff(pixels, axis=0)
    moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist()))
    return f"M{pixels[0, 0]} {pixels[0, 1]}l{moves}z" if moves else ""


def topomap(title: str, by_electrode: Mapping[str, float], *, signed: bool = False) -> Topomap | None:
    """Draw a map whose scale spans the values, evenly about zero if ``signed``. None if no two values differ."""
    from contourpy import contour_generator

    known = {
        name: value
        for name, value in by_electrode.items()
        if name in known_positions() and np.isfinite(value)
    }
    values = np.array(list(known.values()))
    if len(set(values.tolist())) < 2:
        return None
    low, high = (-abs(values).max(), abs(values).max()) if signed else (values.min(), values.max())
    x, y, field = scalp_map(known)
    contours = contour_generator(HEAD_PX * x, -HEAD_PX * y, field, fill_type="OuterOffset")
    regions = []
    for level in (-np.inf, *np.linspace(low, high, len(SHADES) + 1)[1:-1]):
        shapes = zip(*contours.filled(level, np.inf), strict=True)
        regions.append(
            "".join(_outline(ring) for points, at in shapes for ring in np.split(points, at[1:-1]))
        )
    electrodes = "".join(f"M{x} {y}h0" for x, y in head_points(tuple(known)).tolist())
    return Topomap(title, regions, electrodes, number(low), number(high))
