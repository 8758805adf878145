"""Signs of open eyes: blinks, a tense forehead and little alpha. ``tools/findings_rates.py`` fits the rule."""

from typing import NamedTuple

import numpy as np

from rtscreen.core.positions import known_positions

_LEAST_S = 20
_BLINK_HZ, _ALPHA_HZ, _FAST_HZ = slice(2, 6), slice(8, 13), slice(20, 38)  # bins of 1 Hz
_PEAK_HZ, _BELOW_PEAK_HZ, _ABOVE_PEAK_HZ = slice(7, 14), slice(4, 6), slice(15, 18)
_BACK, _OCCIPUT = -0.3, -0.8  # positions towards the nose, on a head of radius 1
_FOREHEAD = 0.15  # how far the forehead reaches behind the foremost electrode
# The weights of the signs and their limit, by how many there are: four on a cap, and two on a headset.
_RULES = {4: ((1.31, 0.77, 0.88, -1.86), 3.01), 2: ((1.73, -0.78), 3.19)}


class EyeMeasures(NamedTuple):
    """One second: power in µV² of blinks, and of alpha and fast activity at the back; then two ratios.

    A headset with no electrodes at the back is measured where it has them, and has NaN for the ratios.
    """

    blink: float = np.nan
    alpha: float = np.nan
    fast: float = np.nan
    fast_front_to_back: float = np.nan
    occipital_peak: float = np.nan


class EyeMeter:
    def __init__(self, names: tuple[str, ...]) -> None:
        known = known_positions()
        self._forward = np.array([known[name][1] if name in known else np.nan for name in names])

    def __call__(self, spectra: np.ndarray, good: np.ndarray) -> EyeMeasures:
        """``spectra`` are ``(channels, segments, Hz)`` in µV."""
        good = good & ~np.isnan(self._forward)
        if not good.any():
            return EyeMeasures()
        forward, spectra = self._forward[good], spectra[good]
        front, back = forward > forward.max() - _FOREHEAD, forward < _BACK
        if not back.any() or back.all():
            blink, power = _power(spectra[front].mean(axis=0, keepdims=True)), _power(spectra)
            return EyeMeasures(blink[_BLINK_HZ].sum(), power[_ALPHA_HZ].sum(), power[_FAST_HZ].sum())
        spectra = spectra - spectra.mean(axis=0)  # so that the reference does not matter
        blink = _power((spectra[front].mean(axis=0) - spectra[back].mean(axis=0))[None])
        power, rear = _power(spectra[back]), _power(spectra[forward <= max(_OCCIPUT, forward.min())])
        return EyeMeasures(
            blink[_BLINK_HZ].sum(),
            power[_ALPHA_HZ].sum(),
            power[_FAST_HZ].sum(),
            _power(spectra[front])[_FAST_HZ].sum() / power[_FAST_HZ].sum(),
            rear[_PEAK_HZ].max() / np.sqrt(rear[_BELOW_PEAK_HZ].sum() * rear[_ABOVE_PEAK_HZ].sum()),
        )


def _power(spectra: np.ndarray) -> np.ndarray:
    return (np.abs(spectra) ** 2).sum(axis=(0, 1)) / len(spectra) + 1e-12


def eye_signs(measures: np.ndarray) -> np.ndarray:
    """Logarithms, from the ``EyeMeasures`` of many seconds: of how far blinks stand out, of alpha over fast
    activity, and of the two ratios where most seconds have them."""
    blink, alpha, fast, *ratios = measures.T
    signs = [np.quantile(blink, 0.9) / np.quantile(blink, 0.25), np.median(alpha / fast)]
    return np.log(signs + [np.nanmedian(ratio) for ratio in ratios if np.isfinite(ratio).mean() > 0.5])


def seem_open(measures: np.ndarray) -> bool:
    if len(measures) < _LEAST_S:
        return False
    weights, limit = _RULES[len(signs := eye_signs(measures))]
    return bool(signs @ weights > limit)
