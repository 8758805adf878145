"""The arithmetic of artifact subspace reconstruction (ASR): what clean signal is like, and how to restore it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

_LEAST_CLEAN_SHARE = 0.5  # of the calibration's windows
_OUTLIER_Z, _OUTLYING_SHARE = (
    5.0,
    0.075,
)  # a window is clean if few channels stand far above their usual level
_FLAT_UV = 0.05
_RANK_TOLERANCE = 1e-9  # of the largest variance
_LEAST_SPREAD = 0.1  # of the usual level, so that a steady test tone still gets room


def spanned(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising variances and their ``(channels, rank)`` directions, less those in which there is no signal."""
    variances, directions = np.linalg.eigh(covariance)
    real = variances > max(variances[-1] * _RANK_TOLERANCE, 1e-12)
    return variances[real], directions[:, real]


def _level_and_spread(rms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Median and SD, the latter from the lower half alone, which artifacts do not reach."""
    low, level = np.quantile(rms, [0.16, 0.5], axis=0)
    return level, np.maximum(level - low, _LEAST_SPREAD * level)


def _clean(covariances: np.ndarray) -> np.ndarray:
    """Those of the windows' covariances that are finite, not flat and free of bursts."""
    rms = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    alive = np.isfinite(rms).all(axis=1) & (rms.max(axis=1) > _FLAT_UV)
    if not alive.any():
        return covariances[alive]
    level, spread = _level_and_spread(rms[alive])
    outlying = (rms > level + _OUTLIER_Z * spread + _FLAT_UV).mean(axis=1)
    return covariances[alive & (outlying <= _OUTLYING_SHARE)]


@dataclass(frozen=True)
class CleanSpace:
    """Principal ``directions`` of clean signal, ``(channels, rank)``, each with its RMS and the limit to it.

    Nothing is known outside those directions (an average reference, a flat or interpolated channel), so
    whatever appears there later is left alone.
    """

    directions: np.ndarray
    rms: np.ndarray
    limits: np.ndarray

    def excess(self, covariance: np.ndarray) -> np.ndarray | None:
        """The matrix that takes a signal with this covariance to its artifact; None if it has none."""
        inside = self.directions.T @ covariance @ self.directions
        with suppress(np.linalg.LinAlgError):  # the usual case, cheaply: within the limits in every direction
            np.linalg.cholesky(np.diag(self.limits**2) - inside)
            return None
        variances, axes = np.linalg.eigh(inside)
        kept = variances < self.limits**2 @ axes**2
        kept[: max(1, len(kept) // 3)] = True  # something must be left to rebuild from
        if kept.all():
            return None
        rebuilt = self.rms[:, None] * np.linalg.pinv(axes[:, kept].T * self.rms) @ axes[:, kept].T
        return self.directions @ (np.eye(len(kept)) - rebuilt) @ self.directions.T


def calibrate(covariances: np.ndarray, cutoff: float) -> CleanSpace | str:
    """Calibrate ASR on ``(windows, channels, channels)`` covariances, or say why they will not do."""
    clean = _clean(covariances)
    if len(clean) < _LEAST_CLEAN_SHARE * len(covariances):
        return "too much of the signal is missing, flat or disturbed"
    variances, directions = spanned(clean.mean(axis=0))
    if len(variances) < 2:
        return "fewer than two channels carry a signal of their own"
    level, spread = _level_and_spread(np.sqrt((clean @ directions * directions).sum(axis=1).clip(0)))
    return CleanSpace(directions, np.sqrt(variances), level + cutoff * spread)
