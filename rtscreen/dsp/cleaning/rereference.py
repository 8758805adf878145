"""The base of the cleaning steps that change the reference."""

from typing import Any

import numpy as np

from rtscreen.dsp.cleaning.removal import Removal


class Rereference:
    """A streaming step that subtracts a weighted sum of the channels from each."""

    ready, learning, delay_s = True, False, 0.0

    def __init__(self, name: str, weights: np.ndarray) -> None:
        self._name, self._weights, self._removal = name, weights[:, None], Removal()

    def __call__(self, data: np.ndarray) -> np.ndarray:
        # A running sum adds in one order for any number of samples; a matrix product does not.
        common = np.cumsum(self._weights * data, axis=0)[-1]
        self._removal.add(common)
        return data - common

    def restart(self) -> None:
        pass

    def report(self) -> dict[str, Any]:
        rms_uv = self._removal.rms_uv
        return {
            "summary": f"The {self._name} reference took {rms_uv:.1f} µV RMS from every channel.",
            "removed_rms_uv": rms_uv,
        }
