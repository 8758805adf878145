"""Cordance: z-scored absolute plus z-scored relative power, each averaged with its neighbours (Chen et al. 2020).

``theta`` is z-scored over electrodes and bands together, as in the paper; ``per_band_theta`` over electrodes alone.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from rtscreen.core.montages import CAP19
from rtscreen.features.families import BaseTally
from rtscreen.features.places import absent, by_place, rows_of
from rtscreen.features.spectra import CHEN_BANDS_HZ, Spectra

_LEAST_ELECTRODES = 12
_CHAINS = (
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fz Cz Pz",
    "F7 F3 Fz F4 F8",
    "T7 C3 Cz C4 T8",
    "P7 P3 Pz P4 P8",
)


def why_unsupported(ch_names: tuple[str, ...]) -> str | None:
    if (count := len(rows_of(CAP19, ch_names))) >= _LEAST_ELECTRODES:
        return None
    return (
        f"Cordance compares each electrode with the whole head, so it needs at least {_LEAST_ELECTRODES} of the "
        f"19 of the 10-20 cap, and there are {count}. Record a full cap."
    )


def caveat(ch_names: tuple[str, ...]) -> str | None:
    missing = absent(CAP19, ch_names)
    return f"Cordance lacks {missing}, so its z-scores differ from those of a full cap." if missing else None


@lru_cache(maxsize=16)
def _neighbourhoods(names: tuple[str, ...]) -> np.ndarray:
    """The matrix that, from the right, averages each electrode with its neighbours."""
    matrix = np.eye(len(names))
    for chain in _CHAINS:
        for pair in pairwise(chain.split()):
            rows = rows_of(pair, names)
            matrix[np.ix_(rows, rows)] = 1
    return matrix / matrix.sum(axis=0)


def _z(values: np.ndarray, axis: int | None) -> np.ndarray:
    mean, spread = values.mean(axis, keepdims=True), values.std(axis, ddof=1, keepdims=True)
    return (values - mean) / np.where(spread > 1e-9 * mean, spread, np.nan)  # rounding error is no spread


class Tally(BaseTally):
    def start(self) -> None:
        self._rows = rows_of(CAP19, self.ch_names)
        self._electrodes = tuple(self.ch_names[row] for row in self._rows)
        self._spectra = Spectra(self.sfreq)

    def add(self, data: np.ndarray) -> None:
        self._spectra.add(data[self._rows])

    def values(self) -> dict[str, float]:
        power = self._spectra.powers(CHEN_BANDS_HZ.values())
        absolute, relative = np.array([power, power / power.sum(axis=0)]) @ _neighbourhoods(self._electrodes)
        measures = {
            f"{form}{band}": row
            for form, axis in (("", None), ("per_band_", 1))
            for band, row in zip(CHEN_BANDS_HZ, _z(absolute, axis) + _z(relative, axis), strict=True)
        }
        return by_place(measures, self._electrodes, self.wanted)
