"""A five-level db4 decomposition at 256 Hz (Mumtaz et al. 2017), with statistics of each band's coefficients.

Single coefficients are measures too, such as ``delta_0`` and ``theta_17``, counted from the start of the first
stretch. They are given where they are wanted by name, or where the parameter ``coefficients`` is true.
"""

from typing import Any

import numpy as np
import pywt

from rtscreen.dsp.resampling import Resampler
from rtscreen.features.families import BaseTally
from rtscreen.features.places import by_place

BY_CHANNEL = True
_SFREQ = 256.0  # the rate at which the levels fall on the bands
_LEVELS = {"delta": 5, "theta": 5, "alpha": 4, "beta": 3}  # A5, D5, D4 and D3: 0–4, 4–8, 8–16 and 16–32 Hz
_KEPT = 960  # coefficients of delta and of theta: the paper's two minutes


def _at_256_hz(data: np.ndarray, sfreq: float) -> np.ndarray:
    if sfreq == _SFREQ:
        return data
    resample = Resampler(sfreq, _SFREQ)
    tail = np.pad(data, ((0, 0), (0, round(resample.delay_s * sfreq) + 2)), "edge")
    return resample(tail)[:, round(resample.delay_s * _SFREQ) :][:, : round(data.shape[1] * _SFREQ / sfreq)]


def _decomposed(data: np.ndarray) -> dict[str, np.ndarray]:
    approximation, details = data, []
    for _ in range(5):  # not wavedec, which warns about short windows
        approximation, detail = pywt.dwt(approximation, "db4", "symmetric")
        details.append(detail)
    return dict(zip(_LEVELS, [approximation, *details[:1:-1]], strict=True))


class Tally(BaseTally):
    def start(self) -> None:
        self._singles = self.parameters.get("coefficients") or any(
            name[-1:].isdigit() for name in self.wanted or ()
        )
        self._sums = {band: np.zeros((3, len(self.ch_names))) for band in _LEVELS}
        self._counts = dict.fromkeys(_LEVELS, 0)
        self._first = {band: np.empty((len(self.ch_names), 0)) for band in ("delta", "theta")}

    def add(self, data: np.ndarray) -> None:
        centred = data - data.mean(axis=1, keepdims=True)
        for band, found in _decomposed(_at_256_hz(centred, self.sfreq)).items():
            squares = found**2
            terms = np.array([squares, squares**2, squares * np.log(squares.clip(1e-300))])
            self._sums[band] += terms.sum(axis=2)
            self._counts[band] += found.shape[1]
            if band in self._first:
                self._first[band] = np.hstack([self._first[band], found])[:, :_KEPT]

    def values(self) -> dict[str, float]:
        energies = {
            band: self._sums[band][0] / self._counts[band] / 2**level for band, level in _LEVELS.items()
        }
        measures = {}
        for band, count in self._counts.items():
            second, fourth, logs = self._sums[band]
            measures[f"{band}_energy"] = energies[band]
            measures[f"{band}_relative"] = energies[band] / sum(energies.values())
            measures[f"{band}_entropy"] = (np.log(second) - logs / second) / np.log(count)
            measures[f"{band}_kurtosis"] = fourth * count / second**2
        for band, found in self._first.items() if self._singles else ():
            measures |= {f"{band}_{index}": column for index, column in enumerate(found.T)}
        return by_place(measures, self.ch_names, self.wanted)

    def arrays(self) -> dict[str, Any]:
        return {f"wavelet_{band}": found for band, found in self._first.items()}
