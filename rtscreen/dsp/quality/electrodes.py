"""Judges each electrode by the others over the last seconds: loose, noisy, bridged, or no EEG at all.

Nearly all limits are ratios or correlations, so an amplifier's gain hardly matters, and distances between signals
do not depend on the reference. docs/pipeline.md gives what real EEG shows against each.
"""

from collections import deque

import numpy as np

from rtscreen.core.positions import known_positions, positions
from rtscreen.dsp.medians import median, quantile
from rtscreen.dsp.quality.faults import Fault, first_of

_SLOW_HZ, _FAST_HZ = slice(2, 13), slice(25, 39)  # bins of 1 Hz
_LEAST_S, _MEMORY_S, _EARLY_MARGIN = 4, 12, 1.3
_NEAR_DEGREES, _LEAST_CAP = 55.0, 12
_FLAT_DB, _SAME_R, _TEST_WAVE = 1.5, 0.9995, 10.0
_REPEATING = 0.015  # SD of the logarithm of a size
_UNRELATED_R, _ALL_UNRELATED_R, _DEAD_SHARE = 0.22, 0.3, 0.25
_WANDERING, _WILD = 3.4, 5.0  # distances to the nearest signal, over the usual one
_WANDERING_R, _WILD_R = 0.65, 0.9
_POP, _POP_R, _POP_UV, _POPS, _POPS_WITHIN_S = 6.0, 0.7, 20.0, 4, 30
_NOISY, _OWN_NOISE, _NOISY_UV, _VERY_NOISY = 1.7, 2.5, 7.5, 10.0
_BRIDGE, _BRIDGE_SHARE, _FEW_BRIDGE_SHARE = 0.18, 0.12, 0.035
_LOUD_EAR_UV, _LEAST_PLACED = 30.0, 16


def is_test_wave(line_uv: float, spectra: np.ndarray) -> bool:
    """Whether nothing like EEG remains beside a steady line: next to no signal, or a level floor of noise."""
    power = (np.abs(spectra) ** 2).sum(axis=1).mean(axis=0)
    level = median(power[_SLOW_HZ]) < 10 ** (_FLAT_DB / 10) * median(power[_FAST_HZ])
    return bool(level or line_uv > _TEST_WAVE * np.sqrt(power.sum()))


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(vectors, vectors))


class Repetition:
    """Tells a signal whose slow activity has the same size every second, as no EEG or noise does."""

    def __init__(self, sfreq: int) -> None:
        self._logs: deque[np.ndarray] = deque(maxlen=2 * _LEAST_S)
        angles = 2 * np.pi / sfreq * np.outer(np.arange(sfreq), np.r_[_SLOW_HZ])
        probes = np.hstack([np.cos(angles), np.sin(angles)]) * np.hanning(sfreq)[:, None]
        self._probes = probes - probes.mean(axis=0)  # which takes off the signal's mean

    def __call__(self, second: np.ndarray) -> bool:
        """Take ``(channels, samples)``, with any lines still in."""
        sizes = _norms(second @ self._probes)
        self._logs.append(np.log(sizes + 1e-9))
        spreads = np.std(self._logs, axis=0)[sizes > 1]
        return bool(len(self._logs) == self._logs.maxlen and len(spreads) and median(spreads) < _REPEATING)


class ElectrodeJudge:
    """Takes the spectra of each second. The first ``eeg_count`` of ``names`` are EEG, and the rest are ears."""

    def __init__(self, names: tuple[str, ...], eeg_count: int) -> None:
        self._eeg = np.arange(len(names)) < eeg_count
        self._located = self._eeg & np.array([name in known_positions() for name in names], dtype=bool)
        places = positions(np.array(names, dtype=str)[self._located].tolist())
        self._degrees = np.full((len(names),) * 2, np.inf)
        self._degrees[np.ix_(self._located, self._located)] = np.degrees(
            np.arccos((places @ places.T).clip(-1, 1))
        )
        np.fill_diagonal(self._degrees, np.inf)
        # Each electrode's six nearest, as far as they are near; the others are infinitely far.
        self._near = np.argsort(self._degrees, axis=1, kind="stable")[:, :6]
        degrees = np.take_along_axis(self._degrees, self._near, axis=1)
        self._apart = np.where(degrees < _NEAR_DEGREES, degrees.clip(1), np.nan)
        self.restart()

    def restart(self) -> None:
        self._correlations: deque[np.ndarray] = deque(maxlen=_MEMORY_S)
        self._sizes: deque[np.ndarray] = deque(maxlen=_MEMORY_S)
        self._distances: deque[np.ndarray] = deque(maxlen=_MEMORY_S)
        self._pops: deque[np.ndarray] = deque(maxlen=_POPS_WITHIN_S)

    def __call__(self, spectra: np.ndarray, alive: np.ndarray) -> np.ndarray:
        """Judge the channels that are ``alive``, by each other. ``spectra`` are ``(channels, segments, Hz)`` in µV."""
        faults, eeg = np.zeros(len(alive), dtype=np.uint16), alive & self._eeg
        if not eeg.any():
            return faults
        self._add(spectra, alive)
        if len(self._sizes) < _LEAST_S:
            return faults
        (slow_uv, fast_uv), (slow_apart, fast_apart) = (median(one) for one in (self._sizes, self._distances))
        likeness = (np.abs(sum(self._correlations)) * eeg).max(axis=1) / len(self._correlations)
        fall_db = 10 * np.log10(slow_uv**2 / 11 / (fast_uv**2 / 14))  # of the power in each Hz
        usual = median(likeness[eeg])
        unrelated, same = (
            eeg.sum() >= 3 and usual < _ALL_UNRELATED_R,
            eeg.sum() >= _LEAST_CAP and usual > _SAME_R,
        )
        if unrelated or same or quantile(fall_db[eeg], 0.75) < _FLAT_DB:
            return faults + int(Fault.NOT_EEG)
        if eeg.sum() < 3:
            return faults
        loose, noisy = (
            self._loose(slow_uv, slow_apart, likeness, fall_db, alive),
            self._noisy(fast_uv, fast_apart, alive),
        )
        sound = alive & ~loose & ~noisy
        bridged = self._bridged(np.hypot(slow_apart, fast_apart), np.hypot(slow_uv, fast_uv), sound)
        return first_of({Fault.BRIDGED: bridged, Fault.NOISY: noisy, Fault.LOOSE: loose}) * alive

    def _loose(
        self,
        slow_uv: np.ndarray,
        distances: np.ndarray,
        likeness: np.ndarray,
        fall_db: np.ndarray,
        alive: np.ndarray,
    ) -> np.ndarray:
        """Which electrodes are unrelated to all others, carry only the amplifier's noise, wander or pop."""
        eeg, ears = alive & self._eeg, ~self._eeg
        apart, size = self._unusual(distances, alive), slow_uv / median(slow_uv[eeg])
        has_neighbour = ~np.isnan(apart)
        unrelated = (likeness < _UNRELATED_R) & (has_neighbour | eeg & (eeg.sum() >= _LEAST_CAP))
        dead = (size < _DEAD_SHARE) & (fall_db < _FLAT_DB) & (has_neighbour | ears)
        apart = np.where(ears & (slow_uv > _LOUD_EAR_UV), size, apart)  # an ear has no neighbours
        wanders = (apart > _WANDERING) & (likeness < _WANDERING_R) | (apart > _WILD) & (likeness < _WILD_R)
        return unrelated | dead | wanders | (np.array(self._pops).sum(axis=0) >= _POPS)

    def _noisy(self, fast_uv: np.ndarray, distances: np.ndarray, alive: np.ndarray) -> np.ndarray:
        """Which electrodes have much fast activity that the others lack."""
        eeg, apart = alive & self._eeg, self._unusual(distances, alive)
        loud = fast_uv > _NOISY_UV * (1 if len(self._sizes) == _MEMORY_S else _EARLY_MARGIN)
        own = (apart > _OWN_NOISE) & (distances.min(axis=1) > _NOISY_UV)
        noisy = alive & loud & (own | (fast_uv > _NOISY * median(fast_uv[eeg])))
        few = noisy.sum() <= max(1, eeg.sum() / 4)  # else the cause is the person's muscles
        return noisy & few | (apart > _VERY_NOISY)

    def _add(self, spectra: np.ndarray, alive: np.ndarray) -> None:
        bands = [spectra[..., band].view(float).reshape(len(spectra), -1) for band in (_SLOW_HZ, _FAST_HZ)]
        sizes = np.array([_norms(band) for band in bands]) + 1e-9
        distances = np.array([_norms(band[:, None] - band[self._near]) for band in bands])
        units = bands[0] / sizes[0, :, None]
        correlations = units @ units.T
        correlations.flat[:: len(units) + 1] = 0
        alone = (np.abs(correlations) * alive).max(axis=1) < _POP_R
        pops = alone & (sizes[0] > _POP_UV)
        self._pops.append(pops & (self._unusual(distances[0], alive) > _POP) if pops.any() else pops)
        self._correlations.append(correlations.astype(np.float32))
        self._sizes.append(sizes)
        self._distances.append(distances)

    def _unusual(self, distances: np.ndarray, alive: np.ndarray) -> np.ndarray:
        """How far each signal is from its most similar neighbour's, over what is usual; NaN without a neighbour."""
        usable = alive[:, None] & alive[self._near]
        least = np.fmin.reduce(np.where(usable, distances / np.sqrt(self._apart), np.nan), axis=1)
        known = least[~np.isnan(least)]
        return least / (median(known) + 1e-9) if len(known) >= 3 else np.full(len(least), np.nan)

    def _bridged(self, distances: np.ndarray, sizes: np.ndarray, alive: np.ndarray) -> np.ndarray:
        """Which electrodes carry nearly the signal of a neighbour."""
        slopes = np.where(alive[:, None] & alive[self._near], distances / self._apart, np.nan)
        known, share = slopes[~np.isnan(slopes)], distances / sizes[:, None]
        if alive[self._located].sum() < _LEAST_CAP or not len(known):
            return ((share < _FEW_BRIDGE_SHARE) & ~np.isnan(slopes)).any(axis=1)
        return ((slopes < _BRIDGE * median(known)) & (share < _BRIDGE_SHARE)).any(axis=1)

    def placement(self, good: np.ndarray) -> float:
        """Rank correlation, over pairs of electrodes, of how near they are and how alike; NaN for a small cap."""
        rows = np.flatnonzero(good & self._located)
        if len(rows) < _LEAST_PLACED or len(self._sizes) < _LEAST_S:
            return np.nan
        first, second = (rows[side] for side in np.triu_indices(len(rows), 1))
        sizes, likeness = (
            median(self._sizes)[0],
            np.array(self._correlations).mean(axis=0)[first, second],
        )
        distances = sizes[first] ** 2 + sizes[second] ** 2 - 2 * sizes[first] * sizes[second] * likeness
        ranks = np.array([distances, self._degrees[first, second]]).argsort().argsort()
        return float(np.min(np.corrcoef(ranks)))
