"""Scalp maps as filled contours of a spherical spline. Shade runs from light to dark, so grey prints keep it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.dsp.interpolation import spline_weights_at
from rtscreen.report.wording import number

SHADES = ("#f8f4e6", "#dbe8d3", "#b0d3c2", "#7db8b4", "#5097a5", "#377391", "#2b5076", "#1f2f52")
HEAD_PX = 100  # the radius at which nasion, inion and ears lie
_RINGS, _SPOKES = 20, 72
_REACH = 1.08  # a map ends just beyond its outermost electrodes


@dataclass(frozen=True)
class Topomap:
    """``regions`` are SVG paths, one for each of ``SHADES``, each painted over the one before."""

    title: str
    regions: list[str]
    electrodes: str
    low: str
    high: str


def head_points(names: tuple[str, ...]) -> np.ndarray:
    """``(sites, 2)`` in SVG pixels, seen from above with the nose up."""
    return np.rint(flat_positions(names) * [HEAD_PX, -HEAD_PX]).astype(int)


@lru_cache(maxsize=4)
def _grid(names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pixels x and y of a polar grid, ``(rings, spokes)``, and the spline's weights at its points."""
    reach = min(1.0, _REACH * np.linalg.norm(flat_positions(names), axis=1).max())
    radius, azimuth = np.meshgrid(
        np.linspace(0, reach, _RINGS), np.linspace(0, 2 * np.pi, _SPOKES + 1), indexing="ij"
    )
    right, front, polar = np.sin(azimuth), np.cos(azimuth), radius * np.pi / 2
    points = np.stack([np.sin(polar) * right, np.sin(polar) * front, np.cos(polar)], axis=-1)
    return (
        HEAD_PX * radius * right,
        -HEAD_PX * radius * front,
        spline_weights_at(names, points.reshape(-1, 3)),
    )


def _outline(points: np.ndarray) -> str:
    pixels = np.rint(points).astype(int)
    steps = np.diff(pixels, axis=0)
    moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist()))
    return f"M{pixels[0, 0]} {pixels[0, 1]}l{moves}z" if moves else ""


def topomap(title: str, by_site: Mapping[str, float], *, signed: bool = False) -> Topomap | None:
    """The scale spans the electrodes' values, evenly about zero if ``signed``. None if no two values differ."""
    from contourpy import contour_generator

    names = tuple(name for name, value in by_site.items() if name in known_positions() and np.isfinite(value))
    values = np.array([by_site[name] for name in names])
    if len(set(values.tolist())) < 2:
        return None
    low, high = (-abs(values).max(), abs(values).max()) if signed else (values.min(), values.max())
    x, y, weights = _grid(names)
    contours = contour_generator(x, y, (weights @ values).reshape(x.shape), fill_type="OuterOffset")
    regions = []
    for level in (-np.inf, *np.linspace(low, high, len(SHADES) + 1)[1:-1]):
        shapes = zip(*contours.filled(level, np.inf), strict=True)
        regions.append(
            "".join(_outline(ring) for points, at in shapes for ring in np.split(points, at[1:-1]))
        )
    electrodes = "".join(f"M{x} {y}h0" for x, y in head_points(names).tolist())
    return Topomap(title, regions, electrodes, number(low), number(high))
