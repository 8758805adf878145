"""References as weights: the new signal is each channel less the weighted sum of all."""

import numpy as np
from numpy.polynomial.legendre import legval

from rtscreen.core.errors import InputError
from rtscreen.core.positions import known_positions, positions
from rtscreen.core.signals import Layout

_LEAST_REST_ELECTRODES = 16
# A head of three spheres, in radii of the scalp. The skull conducts 1/80 as well as brain and scalp.
_BRAIN, _SKULL, _CONDUCTION = 0.87, 0.92, 1 / 80
_SOURCES = 0.8  # the radius within which sources lie
_TERMS, _RIDGE = 60, 1e-4


def ear_rows(layout: Layout) -> list[int]:
    """The rows of A1 and A2, or else of M1 and M2; none unless both of a pair were recorded."""
    ears = {channel.name: row for row, channel in enumerate(layout.channels) if channel.kind == "ear"}
    pairs = [pair for pair in (("A1", "A2"), ("M1", "M2")) if set(pair) <= set(ears)]
    return [ears[name] for name in pairs[0]] if pairs else []


def _scalp_covariance(cosines: np.ndarray) -> np.ndarray:
    """Lead field times its transpose, for dipoles of all directions spread evenly through the brain."""
    n, s = np.arange(1.0, _TERMS + 1), _CONDUCTION
    odd = 2 * n + 1
    shells = ((n + 1) * s + n) * (n * s / (n + 1) + 1 + (1 - s) * (_BRAIN**odd - _SKULL**odd)) - n * (
        1 - s
    ) ** 2 * (_BRAIN / _SKULL) ** odd
    gains = odd**3 * s / (n * (n + 1) * shells)
    return legval(cosines, [0.0, *(gains**2 * n / odd * _SOURCES**odd)])


def rest_weights(ch_names: tuple[str, ...]) -> np.ndarray:
    """The reference at infinity (REST): sources estimated from the average reference give the scalp's true mean."""
    rows = [row for row, name in enumerate(ch_names) if name in known_positions()]
    if len(rows) < _LEAST_REST_ELECTRODES:
        raise InputError(
            f"The REST reference needs at least {_LEAST_REST_ELECTRODES} electrodes at known positions, and there are "
            f"{len(rows)}. Record a full cap, or leave the step out."
        )
    places = positions(ch_names[row] for row in rows)
    covariance, centring = _scalp_covariance(places @ places.T), np.eye(len(rows)) - 1 / len(rows)
    observed = centring @ covariance @ centring + _RIDGE * covariance[0, 0] * np.eye(len(rows))
    weights = np.zeros(len(ch_names))
    weights[rows] = 1 / len(rows) - centring @ np.linalg.solve(observed, centring @ covariance.mean(axis=1))
    return weights
