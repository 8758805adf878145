"""The 10-05 electrode positions on a unit sphere (Oostenveld and Praamstra 2001).

x points to the right ear, y to the nose and z up; Nz, T9, Iz and T10 lie on the equator. The positions are
computed from the system's definition, so a model's interpolation never moves with another library's table.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

# Coronal rows from nasion to inion, 5% apart, and the names that they take over the temples.
_ROWS = "N NFp Fp AFp AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O OI I".split()  # noqa: SIM905
_TEMPORAL = {"FFC": "FFT", "FC": "FT", "FCC": "FTT", "C": "T", "CCP": "TTP", "CP": "TP", "CPP": "TPP"}
_STEP = np.radians(9.0)


def _on_ring(polar_steps: int, azimuth_steps: int) -> np.ndarray:
    polar, azimuth = polar_steps * _STEP, azimuth_steps * _STEP
    return np.array([-np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def _arc(midline: np.ndarray, left: np.ndarray) -> list[np.ndarray]:
    """Eight equal steps from the midline, along the circle through it, ``left`` and its mirror image."""
    normal = np.cross(left - midline, left * [-1, 1, 1] - midline)
    centre = normal * (normal @ midline) / (normal @ normal)
    start, end = midline - centre, left - centre
    angle = np.arccos(start @ end / (start @ start))
    shares = np.arange(1, 9) / 8
    return [
        centre + (np.sin((1 - s) * angle) * start + np.sin(s * angle) * end) / np.sin(angle) for s in shares
    ]


@cache
def known_positions() -> dict[str, np.ndarray]:
    """Every 10-05 name with its position."""
    found = {}
    for index, row in enumerate(_ROWS):
        front = index <= 10
        midline = _on_ring(abs(10 - index), 0 if front else 20)
        if 3 <= index <= 17:
            outwards = [*_arc(midline, _on_ring(8, index)), _on_ring(9, index), _on_ring(10, index)]
        else:
            outwards = [_on_ring(abs(10 - index), step if front else 20 - step) for step in (1, 2)]
        found[f"{row}z"] = midline
        for step, position in enumerate(outwards):
            number, half = step // 2 * 2 + 1, "" if step % 2 else "h"
            prefix = _TEMPORAL.get(row, row) if number >= 7 else row
            found[f"{prefix}{number}{half}"] = position
            found[f"{prefix}{number + 1}{half}"] = position * [-1, 1, 1]
    return found


def positions(names: Iterable[str]) -> np.ndarray:
    """Unit vectors, ``(len(names), 3)``, of 10-05 electrodes."""
    return np.array([known_positions()[name] for name in names]).reshape(-1, 3)


def flat_positions(names: Iterable[str]) -> np.ndarray:
    """The head from above, ``(len(names), 2)``: nose at y = 1, distance from Cz in proportion to arc."""
    x, y, z = positions(names).T
    radius, azimuth = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(x, y)
    return np.column_stack([radius * np.sin(azimuth), radius * np.cos(azimuth)])
