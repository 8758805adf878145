"""Magnitude-squared coherence of each pair of channels, by band and from 2 to 30 Hz (Mumtaz et al. 2017)."""

from itertools import combinations

import numpy as np

from rtscreen.features.families import BaseTally
from rtscreen.features.spectra import BANDS_HZ, CrossSpectra

_RANGES_HZ = BANDS_HZ | {f"{hz}hz": (hz - 0.25, hz + 0.25) for hz in range(2, 31)}


def why_unsupported(ch_names: tuple[str, ...]) -> str | None:
    return None if len(ch_names) >= 2 else "Coherence needs at least two channels. Record more electrodes."


class Tally(BaseTally):
    def start(self) -> None:
        # Sorted, so that a pair has one name whatever the order of the channels.
        self._rows = sorted(range(len(self.ch_names)), key=self.ch_names.__getitem__)
        self._pairs = [f"{a}-{b}" for a, b in combinations(sorted(self.ch_names), 2)]
        self._spectra = CrossSpectra(self.sfreq)

    def add(self, data: np.ndarray) -> None:
        self._spectra.add(data[self._rows])

    def values(self) -> dict[str, float]:
        matrices = self._spectra.matrices()
        first, second = np.triu_indices(len(self._rows), 1)
        power = matrices.diagonal(axis1=1, axis2=2).real
        coherence = np.abs(matrices[:, first, second]) ** 2 / (power[:, first] * power[:, second])
        values = {}
        for name, edges in _RANGES_HZ.items():
            if self.wanted is None or name in self.wanted:
                means = coherence[self._spectra.within(*edges)].mean(axis=0).tolist()
                values.update({f"{name}/{pair}": mean for pair, mean in zip(self._pairs, means, strict=True)})
        return values
