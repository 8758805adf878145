"""Fits periodic waves to some seconds of signal: an amplitude for each harmonic and channel, and a phase that wanders.

The fit is made on first differences, which have no offset and a nearly level EEG spectrum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

_WANDER = 3e-4  # SD of a frequency's change in one second, as a share of it: more than a grid's
_LOWEST_HZ = 0.6  # below this, a harmonic cannot be told from drift, and the high-pass takes it
_LEAST_RATIO = 2.0  # a harmonic below this is left in the signal
_LEAKING_SHARE = 0.2
_INDEPENDENT_CHANNELS = 3  # about what a cap's correlated noise amounts to


@dataclass
class Wave:
    """A periodic source. ``phases`` are its fundamental's, in radians, at the edges of the seconds.

    Sampling has moved each of the ``harmonics`` down by ``folds_hz``, a multiple of the source's rate.
    """

    phases: np.ndarray
    harmonics: np.ndarray
    folds_hz: np.ndarray
    mains: bool

    @classmethod
    def at(
        cls, hz: float, seconds: int, source_sfreq: float, count: int, top_hz: float, mains: bool
    ) -> "Wave":
        """A wave of constant frequency, with those of its first ``count`` harmonics that land below ``top_hz``."""
        harmonics = np.arange(1, count + 1)
        folds_hz = np.round(harmonics * hz / source_sfreq) * source_sfreq
        kept = np.abs(harmonics * hz - folds_hz) < top_hz
        return cls(2 * np.pi * hz * np.arange(seconds + 1.0), harmonics[kept], folds_hz[kept], mains)

    @property
    def hz(self) -> float:
        return float(self.phases[-1] - self.phases[0]) / (len(self.phases) - 1) / (2 * np.pi)

    @property
    def lines_hz(self) -> np.ndarray:
        """Where each harmonic lies after sampling."""
        return np.abs(self.harmonics * self.hz - self.folds_hz)

    def advance(self, seconds: int) -> None:
        """Continue for one more second, and keep the last ``seconds``."""
        phases = np.append(self.phases, 2 * self.phases[-1] - self.phases[-2])[-seconds - 1 :]
        self.phases = phases - phases[0]

    def angles(self, times: np.ndarray) -> np.ndarray:
        """The phase of each harmonic at ``times``, ``(harmonics, times)``."""
        turns = np.interp(times, np.arange(len(self.phases)), self.phases) / (2 * np.pi)
        turns = np.outer(self.harmonics, turns) - np.outer(self.folds_hz, times)
        return (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)  # single precision is much faster


@lru_cache(maxsize=32)
def _hats(seconds: int, sfreq: int) -> np.ndarray:
    """The ``(edges, samples)`` weights that interpolate between the edges of the seconds."""
    times = np.arange(1, seconds * sfreq) / sfreq
    return np.clip(1 - np.abs(times - np.arange(seconds + 1)[:, None]), 0, None)


def _interleaved(cosines: np.ndarray, sines: np.ndarray) -> np.ndarray:
    return np.stack([cosines, sines], axis=1).reshape(2 * len(cosines), -1)


def _pairs(rows: np.ndarray) -> np.ndarray:
    """The mean of each harmonic's two rows."""
    return (rows[::2] + rows[1::2]) / 2


class Fit:
    """Fits ``waves`` to ``steps``, the first differences of whole seconds, each sample times its ``weights``.

    ``background`` gives the EEG's power by frequency and channel. For each harmonic, ``hz`` is where it lies,
    ``ratio`` its power over what that background gives by chance, and ``rms_uv`` its size, over all channels.
    """

    def __init__(
        self,
        waves: list[Wave],
        steps: np.ndarray,
        weights: np.ndarray,
        background: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._waves, self._seconds = waves, len(waves[0].phases) - 1
        self._sfreq = (steps.shape[1] + 1) // self._seconds
        self.owner = np.repeat(np.arange(len(waves)), [len(wave.harmonics) for wave in waves])
        self.hz = np.concatenate([wave.lines_hz for wave in waves])
        self._basis = np.diff(self._sines(0)) * weights
        gram, products = (self._basis @ self._basis.T).astype(float), (self._basis @ steps.T).astype(float)
        # Where harmonics land on one frequency the earliest explains it: each counts for what it adds.
        lower = np.linalg.cholesky(gram + np.diag(1e-4 * gram.diagonal() + 1e-9))
        self.power, self._noise = _pairs(np.linalg.solve(lower, products) ** 2), background(self.hz)
        self.ratio = (self.power / self._noise).mean(axis=1) * (self.hz > _LOWEST_HZ)
        # Each harmonic shrinks by its share of chance.
        shrink = np.where(self.ratio > _LEAST_RATIO, 1 / np.maximum(self.ratio - 1, 1) + 1e-5, 1e12)
        ridge = np.repeat(shrink, 2) * lower.diagonal() ** 2
        self._amplitudes = np.linalg.solve(gram + np.diag(ridge), products)
        self.rms_uv = np.sqrt(_pairs(self._amplitudes**2).mean(axis=1))
        self.residual = steps - self._amplitudes.T.astype(np.float32) @ self._basis

    def _sines(self, from_s: int) -> np.ndarray:
        times = np.arange(from_s * self._sfreq, self._seconds * self._sfreq) / self._sfreq
        angles = np.vstack([wave.angles(times) for wave in self._waves])
        return _interleaved(np.cos(angles), np.sin(angles))

    def waves(self, seconds: int) -> np.ndarray:
        """The fitted waves in the last ``seconds``, at their present phases: ``(channels, samples)`` in µV."""
        return self._amplitudes.T @ self._sines(self._seconds - seconds)

    def follow(self) -> None:
        """Move each wave's phases towards the signal, by one Gauss-Newton step."""
        seconds = self._seconds
        hats = _hats(seconds, self._sfreq)
        cosine, sine = self._amplitudes[::2], self._amplitudes[1::2]
        orders = np.concatenate([wave.harmonics for wave in self._waves])[:, None]
        slopes = _interleaved(orders * sine, -orders * cosine)
        # The newest phase rests on an abrupt end, through which noise of every frequency reaches it.
        noise = self._noise + _LEAKING_SHARE * self.residual.var(axis=1)
        trusted = slopes / np.repeat(noise, 2, axis=0) * min(1, _INDEPENDENT_CHANNELS / len(self.residual))
        for number, wave in enumerate(self._waves):
            own = np.repeat((self.owner == number) & (self.ratio > _LEAST_RATIO), 2)
            change, weighted = (
                part[own].T.astype(np.float32) @ self._basis[own] for part in (slopes, trusted)
            )
            pull, firmness = (np.einsum("ct,ct->t", weighted, part) for part in (self.residual, change))
            bends = np.diff(np.eye(seconds + 1), 2, axis=0) / (2 * np.pi * _WANDER * wave.hz)
            system = (hats * np.abs(firmness)) @ hats.T + bends.T @ bends + 1e-6 * np.eye(seconds + 1)
            wave.phases = wave.phases + np.linalg.solve(system, hats @ pull - bends.T @ (bends @ wave.phases))
