"""The shape of the spectrum: its aperiodic slope, and the alpha frequency in Hz.

``aperiodic_slope`` is the slope of log power against log frequency over 2–25 Hz, leaving out 7–14 Hz.
``alpha_frequency`` is the mean frequency of 7–13 Hz, weighted by squared power. It follows the alpha peak, but unlike
``power/peak_alpha`` it never jumps between two peaks, and it has a value where there is none.
"""

import numpy as np

from rtscreen.features.families import BaseTally
from rtscreen.features.places import by_place
from rtscreen.features.spectra import Spectra

BY_CHANNEL = True


class Tally(BaseTally):
    def start(self) -> None:
        self._spectra = Spectra(self.sfreq)

    def add(self, data: np.ndarray) -> None:
        self._spectra.add(data)

    def values(self) -> dict[str, float]:
        hz, density = self._spectra.frequencies_hz, self._spectra.density()
        density = np.where(density > 0, density, np.nan)
        fitted, alpha = (hz >= 2) & (hz < 7) | (hz > 14) & (hz <= 25), (hz >= 7) & (hz <= 13)
        log_hz, weights = np.log(hz[fitted]) - np.log(hz[fitted]).mean(), density[:, alpha] ** 2
        measures = {
            "aperiodic_slope": np.log(density[:, fitted]) @ log_hz / (log_hz @ log_hz),
            "alpha_frequency": weights @ hz[alpha] / weights.sum(axis=1),
        }
        return by_place(measures, self.ch_names, self.wanted)
