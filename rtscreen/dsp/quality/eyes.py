"""Signs of open eyes: blinks, and little alpha. ``tools/findings_rates.py`` fits the rule and counts its errors."""

from typing import NamedTuple

import numpy as np

from rtscreen.core.positions import known_positions

LEAST_S = 20
_BLINK_HZ, _ALPHA_HZ, _FAST_HZ = slice(2, 6), slice(8, 13), slice(20, 38)  # bins of 1 Hz
_BACK, _FOREHEAD = -0.3, 0.15  # towards the nose, on a head of radius 1; and from the foremost electrode
WEIGHTS, LIMIT = (1.78, -0.53), 3.9


class EyePowers(NamedTuple):
    """Power in µV² in one second: of blinks at the forehead, and of alpha and fast activity at the back."""

    blink: float
    alpha: float
    fast: float


class EyeMeter:
    """A headset with no electrodes at the back is measured where it has them."""

    def __init__(self, names: tuple[str, ...]) -> None:
        known = known_positions()
        self._forward = np.array([known[name][1] if name in known else np.nan for name in names])

    def __call__(self, spectra: np.ndarray, good: np.ndarray) -> EyePowers:
        """``spectra`` are ``(channels, segments, Hz)`` in µV."""
        good = good & ~np.isnan(self._forward)
        if not good.any():
            return EyePowers(np.nan, np.nan, np.nan)
        forward, spectra = self._forward[good], spectra[good]
        front, back = spectra[forward > forward.max() - _FOREHEAD].mean(axis=0), spectra[forward < _BACK]
        if 0 < len(back) < len(spectra):  # differences, which no reference changes
            front, spectra = front - back.mean(axis=0), back - spectra.mean(axis=0)
        power = (np.abs(spectra) ** 2).mean(axis=0).sum(axis=0)
        return EyePowers(
            (np.abs(front[:, _BLINK_HZ]) ** 2).sum(), power[_ALPHA_HZ].sum(), power[_FAST_HZ].sum()
        )


def eye_signs(powers: np.ndarray) -> np.ndarray:
    """From ``(seconds, 3)`` EyePowers: the logarithms of how far blinks stand out, and of alpha over fast power."""
    blink, alpha, fast = powers.T + 1e-12
    return np.log([np.quantile(blink, 0.9) / np.quantile(blink, 0.25), np.median(alpha / fast)])


def seem_open(powers: np.ndarray) -> bool:
    return len(powers) >= LEAST_S and bool(eye_signs(powers) @ WEIGHTS > LIMIT)
