"""Back-fitting of four microstate maps (Zhao et al. 2022).

Duration is in ms and occurrence per second; coverage, explained variance and transitions are shares from 0 to 1.
The parameters are those of ``microstates.common_maps``. Without them, maps are fitted to the first stretch.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.positions import positions
from rtscreen.core.signals import Signal
from rtscreen.features.clustering import unit_maps
from rtscreen.features.families import BaseTally, Parameters
from rtscreen.features.microstates import CLASSES, common_maps, field_peaks, located, peak_maps, usual_maps
from rtscreen.features.places import rows_of

_LEAST_ELECTRODES, _LEAST_LIKENESS = 8, 0.5
_COUNT = len(CLASSES)


def why_unsupported(ch_names: tuple[str, ...]) -> str | None:
    names = located(ch_names)
    need = f"Microstates are maps of the whole scalp, so they need at least {_LEAST_ELECTRODES} electrodes"
    if len(names) < _LEAST_ELECTRODES:
        return f"{need} at known positions, and there are {len(names)}. Record a full cap."
    across = positions(names)[:, :2]
    if min(*across.max(axis=0), *-across.min(axis=0)) < 0.4:
        return f"{need} over front, back, left and right, and these cover only a part. Record a full cap."
    return None


def fit(signals: Sequence[Signal]) -> dict[str, Any]:
    """One person's maps, or nothing where the field never peaks."""
    peaks = np.vstack([peak_maps(signal) for signal in signals])
    if len(peaks) < _COUNT:
        return {}
    fitted = common_maps([peaks], signals[0].ch_names)
    likeness = (fitted["maps"] * usual_maps(fitted["sites"])).sum(axis=1)
    if odd := ", ".join(name for name, r in zip(CLASSES, likeness, strict=True) if r < _LEAST_LIKENESS):
        fitted["note"] = f"Microstate maps unlike their usual class: {odd}. Those letters mean little here."
    return fitted


def _shared(parameters: Parameters, ch_names: tuple[str, ...]) -> tuple[tuple[str, ...], np.ndarray]:
    """The electrodes of stored maps that the montage has, and the maps there."""
    try:
        names, maps = tuple(parameters["sites"]), np.array(parameters["maps"], dtype=np.float64)
        if maps.shape != (_COUNT, len(names)) or not np.isfinite(maps).all():
            raise ValueError
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "The microstate maps are not four maps with their electrodes. Fit them again."
        ) from None
    shared = tuple(name for name in names if name in ch_names)
    if reason := why_unsupported(shared):
        raise InputError(reason)
    return shared, unit_maps(maps[:, rows_of(shared, names)])


class Tally(BaseTally):
    def start(self) -> None:
        self._fitted = _shared(self.parameters, self.ch_names) if self.parameters else None
        self._seconds, self._visits, self._explained = np.zeros((3, _COUNT))
        self._transitions, self._variance = np.zeros((_COUNT, _COUNT)), 0.0

    def add(self, data: np.ndarray) -> None:
        if self._fitted is None:
            if not (own := fit([Signal(data, self.sfreq, self.ch_names)])):
                return
            self._fitted = _shared(own, self.ch_names)
        self._count(self._fitted[1], *field_peaks(data[rows_of(self._fitted[0], self.ch_names)], self.sfreq))

    def add_peaks(self, at: np.ndarray, peaks: np.ndarray) -> None:
        """Take a stretch as the ``field_peaks`` of all channels, which are quick to label again on other maps."""
        names, maps = self._fitted or _shared(self.parameters, self.ch_names)
        peaks = peaks[:, rows_of(names, self.ch_names)]
        self._count(maps, at, peaks - peaks.mean(axis=1, keepdims=True))

    def _count(self, maps: np.ndarray, at: np.ndarray, peaks: np.ndarray) -> None:
        fits = (peaks @ maps.T) ** 2
        labels = fits.argmax(axis=1)
        self._explained += np.bincount(labels, fits.max(axis=1), _COUNT)
        self._variance += (peaks**2).sum()
        # A state changes midway between two peaks. The first and the last are cut short, so they do not count.
        changes = np.flatnonzero(np.diff(labels))
        borders_s, whole = (at[changes] + at[changes + 1]) / 2 / self.sfreq, labels[changes[1:]]
        self._seconds += np.bincount(whole, np.diff(borders_s), _COUNT)
        self._visits += np.bincount(whole, minlength=_COUNT)
        np.add.at(self._transitions, (labels[changes], labels[changes + 1]), 1)

    def values(self) -> dict[str, float]:
        seconds, visits, explained = (
            np.append(row, row.sum()) for row in (self._seconds, self._visits, self._explained)
        )
        measures = {
            "duration": 1000 * seconds / visits,
            "occurrence": visits / seconds[-1],
            "coverage": seconds[:-1] / seconds[-1],
            "explained_variance": explained / self._variance,
        }
        shares = self._transitions / self._transitions.sum()
        return {
            f"{name}/{place}": value
            for name, row in measures.items()
            for place, value in zip([*CLASSES, "global"], row.tolist(), strict=False)
        } | {
            f"transition/{CLASSES[a]}-{CLASSES[b]}": float(shares[a, b])
            for a, b in permutations(range(_COUNT), 2)
        }

    def arrays(self) -> dict[str, Any]:
        if self._fitted is None:
            return {}
        return {"microstate_sites": self._fitted[0], "microstate_maps": self._fitted[1]}
