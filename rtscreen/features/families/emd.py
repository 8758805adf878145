"""The first five intrinsic mode functions (Mumtaz et al. 2017): energy in µV², share, and frequency in Hz."""

import numpy as np

from rtscreen.dsp.emd import intrinsic_modes
from rtscreen.features.families import BaseTally
from rtscreen.features.places import by_place

BY_CHANNEL = True
_MODES = 5


class Tally(BaseTally):
    def start(self) -> None:
        self._sums, self._samples = np.zeros((2, _MODES, len(self.ch_names))), 0

    def add(self, data: np.ndarray) -> None:
        for row, channel in enumerate(data):
            modes = intrinsic_modes(channel, _MODES)
            self._sums[:, :, row] += [(modes**2).sum(axis=1), np.diff(modes > 0).sum(axis=1)]
        self._samples += data.shape[1]

    def values(self) -> dict[str, float]:
        energy, crossings = self._sums / self._samples
        tables = {
            "energy": energy,
            "relative": energy / energy.sum(axis=0),
            "frequency": np.where(energy > 0, crossings * self.sfreq / 2, np.nan),
        }
        measures = {
            f"imf{mode + 1}_{name}": table[mode] for mode in range(_MODES) for name, table in tables.items()
        }
        return by_place(measures, self.ch_names, self.wanted)
