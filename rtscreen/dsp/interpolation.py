"""The signal at one scalp position from the signals around it: spherical splines (Perrin et al. 1989)."""

from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legval

from rtscreen.core.montages import CAP19
from rtscreen.core.positions import known_positions, positions

_STIFFNESS, _TERMS, _RIDGE = 4, 50, 1e-5
# An electrode is derived only from a cap that surrounds it. The angles admit any one electrode of the 10-20 cap.
_LEAST_DONORS, _NEAREST_DEGREES, _THIRD_DEGREES = 12, 37.0, 55.0


def too_many(ch_names: Iterable[str], bad: Collection[str]) -> bool:
    """Whether more electrodes are bad than may be interpolated: over a quarter, unless a whole 10-20 cap remains."""
    located = [name for name in ch_names if name in known_positions()]
    good = sum(name not in bad for name in located)
    return good < min(0.75 * len(located), len(CAP19))


def _green(cosines: np.ndarray) -> np.ndarray:
    n = np.arange(1.0, _TERMS + 1)
    return legval(cosines, [0.0, *((2 * n + 1) / (n * (n + 1)) ** _STIFFNESS / (4 * np.pi))])


def spline_weights(donors: tuple[str, ...], targets: tuple[str, ...]) -> np.ndarray:
    """The ``(targets, donors)`` matrix that interpolates signals at ``targets`` from those at ``donors``."""
    return spline_weights_at(donors, positions(targets))


def spline_weights_at(donors: tuple[str, ...], wanted: np.ndarray) -> np.ndarray:
    """The interpolation matrix for any ``(points, 3)`` unit vectors."""
    known = positions(donors)
    system = np.ones((len(donors) + 1,) * 2)
    system[:-1, :-1] = _green(known @ known.T) + _RIDGE * np.eye(len(donors))
    system[-1, -1] = 0
    basis = np.vstack([_green(known @ wanted.T), np.ones(len(wanted))])
    return np.linalg.solve(system, basis)[:-1].T


def _surrounded(target: str, donors: tuple[str, ...]) -> bool:
    if target not in known_positions() or len(donors) < _LEAST_DONORS:
        return False
    degrees = np.sort(np.degrees(np.arccos(np.clip(positions(donors) @ known_positions()[target], -1, 1))))
    return bool(degrees[0] <= _NEAREST_DEGREES and degrees[2] <= _THIRD_DEGREES)


@lru_cache(maxsize=256)
def derivation(
    ch_names: tuple[str, ...], targets: tuple[str, ...], bad: frozenset[str] = frozenset()
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The read-only ``(targets, ch_names)`` matrix that yields ``targets``, and those that it cannot yield.

    A good channel is taken as it is, and any other target is interpolated from the good ones. A bad channel
    that cannot be interpolated passes unchanged; an absent one is zero.
    """
    donors = tuple(name for name in ch_names if name in known_positions() and name not in bad)
    needed = [name for name in targets if name in bad or name not in ch_names]
    derived = tuple(name for name in needed if _surrounded(name, donors))
    matrix = np.array([[name == target and target not in derived for name in ch_names] for target in targets])
    matrix = matrix.reshape(len(targets), len(ch_names)).astype(np.float64)
    if derived:
        cells = np.ix_([targets.index(name) for name in derived], [ch_names.index(name) for name in donors])
        matrix[cells] = spline_weights(donors, derived)
    matrix.flags.writeable = False
    return matrix, tuple(name for name in needed if name not in derived)
