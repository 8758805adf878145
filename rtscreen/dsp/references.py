"""References as weights: the new signal is each channel less the weighted sum of all."""

import numpy as np
from numpy.polynomial.legendre import legval

from rtscreen.core.channels import is_ear
from rtscreen.core.errors import InputError
from rtscreen.core.positions import known_positions, positions
from rtscreen.core.signals import Layout

_EAR_PAIRS = (("A1", "A2"), ("M1", "M2"))
_LEAST_REST_ELECTRODES = 16
# A head of three spheres, in radii of the scalp. The skull conducts 1/80 as well as brain and scalp.
_BRAIN, _SKULL, _CONDUCTION = 0.87, 0.92, 1 / 80
_SOURCES = 0.8  # the radius within which sources lie
_TERMS, _RIDGE = 60, 1e-4


def reference_electrode(layout: Layout) -> str:
    """The one electrode that a source was recorded against, or ""."""
    return (
        layout.reference if layout.reference in (*known_positions(), *_EAR_PAIRS[0], *_EAR_PAIRS[1]) else ""
    )


def against_scalp(layout: Layout) -> bool:
    """Whether a source says that its reference is not at the ears."""
    return bool(layout.reference) and not is_ear(layout.reference)


def ear_names(layout: Layout) -> tuple[str, ...]:
    """A1 and A2, or else M1 and M2, where both were recorded or one is the reference.

    Against the scalp, a single ear is better than none.
    """
    ears = [channel.name for channel in layout.channels if channel.kind == "ear"]
    pairs = [tuple(name for name in pair if name in (*ears, layout.reference)) for pair in _EAR_PAIRS]
    best = max(pairs, key=len)
    return best if len(best) == 2 or against_scalp(layout) else ()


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
