"""Band power in µV² and as a share, the alpha peak in Hz, and alpha asymmetry.

The measures that begin with ``chen_`` are in the narrower bands of Chen et al. 2020, which end at 16 Hz.
"""

import re
from typing import Any

import numpy as np

from rtscreen.core.positions import known_positions
from rtscreen.features.families import BaseTally
from rtscreen.features.places import by_place
from rtscreen.features.spectra import BANDS_HZ, CHEN_BANDS_HZ, Spectra

BY_CHANNEL = True
_PEAK_HZ = (7.0, 13.0)


def _peak_hz(frequencies_hz: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Each channel's highest local maximum, refined by a parabola through the log spectrum; NaN if none."""
    bins = np.flatnonzero((frequencies_hz >= _PEAK_HZ[0]) & (frequencies_hz <= _PEAK_HZ[1]))
    left, level, right = (np.log(density[:, bins + shift]) for shift in (-1, 0, 1))
    is_peak = (level > left) & (level >= right)
    places = frequencies_hz[bins] + frequencies_hz[1] * (left - right) / (left - 2 * level + right) / 2
    highest = np.where(is_peak, level, -np.inf).argmax(axis=1)
    return np.where(is_peak, places, np.nan)[np.arange(len(density)), highest]


def _asymmetries(alpha: np.ndarray, ch_names: tuple[str, ...]) -> dict[str, float]:
    """ln(right) − ln(left), for each electrode whose mirror image is there."""
    logs = dict(zip(ch_names, np.log(np.where(alpha > 0, alpha, np.nan)).tolist(), strict=True))
    values = {}
    for left in ch_names:
        if left in known_positions() and (parts := re.fullmatch(r"(\D+)([13579])(h?)", left)):
            right = f"{parts[1]}{int(parts[2]) + 1}{parts[3]}"
            if right in logs:
                values[f"alpha_asymmetry/{right}-{left}"] = logs[right] - logs[left]
    return values


class Tally(BaseTally):
    def start(self) -> None:
        self._spectra = Spectra(self.sfreq)

    def add(self, data: np.ndarray) -> None:
        self._spectra.add(data)

    def values(self) -> dict[str, float]:
        measures: dict[str, np.ndarray] = {}
        for prefix, bands_hz in (("", BANDS_HZ), ("chen_", CHEN_BANDS_HZ)):
            if (
                self.wanted is not None
                and prefix
                and not any(name.startswith(prefix) for name in self.wanted)
            ):
                continue
            powers = dict(zip(bands_hz, self._spectra.powers(bands_hz.values()), strict=True))
            total = sum(powers[band] for band in CHEN_BANDS_HZ)  # without gamma, where amplifiers differ most
            measures |= {f"{prefix}{band}": power for band, power in powers.items()}
            measures |= {f"{prefix}relative_{band}": powers[band] / total for band in CHEN_BANDS_HZ}
        if self.wanted is None or "peak_alpha" in self.wanted:
            measures["peak_alpha"] = _peak_hz(self._spectra.frequencies_hz, self._spectra.density())
        values = by_place(measures, self.ch_names, self.wanted)
        if self.wanted is None or "alpha_asymmetry" in self.wanted:
            values |= _asymmetries(measures["alpha"], self.ch_names)
        return values

    def arrays(self) -> dict[str, Any]:
        return {"frequencies_hz": self._spectra.frequencies_hz, "spectra": self._spectra.density()}
