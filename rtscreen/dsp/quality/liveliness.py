"""Tells EEG from noise of any colour by its spectrum over a minute.

Filtered noise has a smooth spectrum whose bands vary independently. EEG has rhythms that stand out of a smooth
curve, and bands that wax and wane together. Either will do, so EEG without alpha passes too.
"""

from collections import deque

import numpy as np

from rtscreen.dsp.medians import median

_HZ = slice(3, 33)  # bins of 1 Hz, taken in pairs
_LEAST_S, _MEMORY_S = 26, 60
_LIMITS = (3.5, 5.0)  # at those two lengths, in SDs of what noise gives

_CURVES = np.vander(np.log(np.arange(3.5, 33, 2)), 4)
_BEYOND_CURVES = np.eye(len(_CURVES)) - _CURVES @ np.linalg.pinv(_CURVES)
_BANDS_APART = np.abs(np.subtract.outer(*[np.arange(len(_CURVES))] * 2))
_PAIRS = np.triu((_BANDS_APART >= 2) & (_BANDS_APART <= 4))  # too far apart to share a taper's leakage


class Liveliness:
    def __init__(self) -> None:
        self._logs: deque[np.ndarray] = deque(maxlen=_MEMORY_S)

    def __call__(self, spectra: np.ndarray) -> float:
        """Take one second, ``(channels, segments, Hz)``. Under 1 means noise; NaN that it is too early to tell."""
        # Against the average too, since a strong common signal can hide the rhythms.
        power = (np.abs([spectra, spectra - spectra.mean(axis=0)])[..., _HZ] ** 2).mean(axis=1)
        self._logs.append(np.log(power[..., ::2] + power[..., 1::2] + 1e-12))
        if len(self._logs) < _LEAST_S:
            return np.nan
        logs = np.concatenate(self._logs, axis=1)
        count = logs.shape[1]
        means = np.ones(count) @ logs / count
        logs -= means[:, None]
        covariances = logs.transpose(0, 2, 1) @ logs / count
        bumps, spread = means @ _BEYOND_CURVES, (covariances * _BEYOND_CURVES).sum(axis=(1, 2))
        rhythms = (np.vecdot(bumps, bumps) * count / (spread + 1e-6)).max()
        sds = np.sqrt(covariances.diagonal(0, 1, 2)) + 1e-6
        correlations = (covariances / sds[:, None] / sds[..., None])[:, _PAIRS]
        together = correlations.sum(axis=1).max() * np.sqrt(count / correlations.shape[1])
        limit = np.interp(len(self._logs), (_LEAST_S, _MEMORY_S), _LIMITS)
        return float((max(rhythms - 1, 0) / 0.75 + max(together, 0)) / limit)


def steady_noise(values: np.ndarray) -> bool:
    """Whether a run of liveliness values says noise. The first, which rest on less signal, give way to later ones."""
    known = values[~np.isnan(values)]
    return bool(len(known) and median(known[min(_MEMORY_S - _LEAST_S, len(known) * 3 // 4) :]) < 1)
