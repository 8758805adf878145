"""Interpolate values at electrodes over the scalp, for drawing scalp maps (topomaps)."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from rtscreen.core.positions import flat_positions
from rtscreen.dsp.interpolation import spline_weights_at

_RINGS, _SPOKES = 20, 72
_REACH = 1.08  # a map ends just beyond its outermost electrodes


def scalp_map(by_electrode: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return x, y and the spherical spline's value on a polar grid, each ``(rings, spokes)``.

    The head is seen from above, with the nose at y = 1 and the right ear at x = 1.
    """
    x, y, weights = _grid(tuple(by_electrode))
    return x, y, (weights @ list(by_electrode.values())).reshape(x.shape)


@lru_cache(maxsize=4)
def _grid(names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    reach = min(1.0, _REACH * np.linalg.norm(flat_positions(names), axis=1).max())
    radius, azimuth = np.meshgrid(
        np.linspace(0, reach, _RINGS), np.linspace(0, 2 * np.pi, _SPOKES + 1), indexing="ij"
    )
    right, front, polar = np.sin(azimuth), np.cos(azimuth), radius * np.pi / 2
    points = np.stack([np.sin(polar) * right, np.sin(polar) * front, np.cos(polar)], axis=-1)
    return radius * right, radius * front, spline_weights_at(names, points.reshape(-1, 3))
