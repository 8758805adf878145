"""Subtracts a baseline drawn by two running medians, one after the other (Chen et al. 2020).

The baseline follows whatever is slower than the longer median, so this takes much of the delta band too.
``long_s = 0`` leaves the second median out.
"""

from typing import Any

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.dsp.cleaning.removal import Removal
from rtscreen.dsp.history import History


class Options(Settings):
    short_s: float = Field(0.04, gt=0, le=1)
    long_s: float = Field(0.2, ge=0, le=2)


def _median(windows: np.ndarray) -> np.ndarray:
    return np.sort(windows, axis=2)[..., windows.shape[2] // 2]


class Step:
    ready, learning = True, False

    def __init__(self, options: Options, ch_names: tuple[str, ...], sfreq: float) -> None:
        lengths_s = options.short_s, options.long_s
        self._halves = [max(1, round(seconds * sfreq / 2)) if seconds else 0 for seconds in lengths_s]
        self.delay_s = sum(self._halves) / sfreq
        self._removal = Removal()
        self.restart()

    def restart(self) -> None:
        self._short, self._long, self._both = (
            History(2 * half) for half in [*self._halves, sum(self._halves)]
        )

    def __call__(self, data: np.ndarray) -> np.ndarray:
        if not data.size:
            return data
        baseline = _median(self._long(_median(self._short(data))))
        self._removal.add(baseline)
        return self._both(data)[..., sum(self._halves)] - baseline

    def report(self) -> dict[str, Any]:
        rms_uv = self._removal.rms_uv
        return {
            "summary": f"The median filters took a baseline of {rms_uv:.1f} µV RMS.",
            "removed_rms_uv": rms_uv,
        }
