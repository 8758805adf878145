"""Band power over time: its mean in µV² and its coefficient of variation (after Mumtaz et al. 2017).

Hamming frames of 2 s, one every 0.5 s, each padded to 4,096 points.
"""

from functools import lru_cache

import numpy as np

from rtscreen.features.families import BaseTally
from rtscreen.features.places import by_place
from rtscreen.features.spectra import BANDS_HZ, band_weights, frames

BY_CHANNEL = True
_FRAME_S, _HOP_S, _POINTS = 2.0, 0.5, 4096


@lru_cache(maxsize=8)
def _weights(size: int, sfreq: float) -> np.ndarray:
    """``(size + 1, bands)`` weights that give, from a transform of 2 × size points, the band sums of the long one.

    A band sum is a weighted sum of the frame's autocorrelation, which the short transform holds in full.
    """
    points = max(_POINTS, 2 * size)
    long = band_weights(np.fft.rfftfreq(points, 1 / sfreq), BANDS_HZ.values())
    lags = np.fft.irfft(long, points, axis=0) * points
    weights = np.fft.rfft(np.vstack([lags[:size], lags[-size:]]), axis=0).real / (2 * size)
    weights[[0, -1]] /= 2
    return weights


class Tally(BaseTally):
    def start(self) -> None:
        self._sums, self._count = np.zeros((2, len(self.ch_names), len(BANDS_HZ))), 0

    def add(self, data: np.ndarray) -> None:
        size = min(round(_FRAME_S * self.sfreq), data.shape[1])
        taper = np.hamming(size + 1)[:-1]
        found = np.fft.rfft(frames(data, size, round(_HOP_S * self.sfreq)) * taper, 2 * size)
        power = (
            (found.real**2 + found.imag**2) @ _weights(size, self.sfreq) * 2 / self.sfreq / (taper @ taper)
        )
        self._sums += [power.sum(axis=1), (power**2).sum(axis=1)]
        self._count += power.shape[1]

    def values(self) -> dict[str, float]:
        mean, square = self._sums / self._count
        variation = np.sqrt((square - mean**2).clip(0)) / (mean if self._count > 1 else np.nan)
        measures = {
            f"{band}_{statistic}": table[:, column]
            for column, band in enumerate(BANDS_HZ)
            for statistic, table in (("mean", mean), ("variation", variation))
        }
        return by_place(measures, self.ch_names, self.wanted)
