"""The account that a cleaning step keeps of what it took away."""

import math

import numpy as np


class Removal:
    def __init__(self) -> None:
        self._removed = 0.0
        self._values = 0

    def add(self, removed: np.ndarray) -> None:
        """Count what was subtracted from some samples, in µV."""
        finite = removed[np.isfinite(removed)]
        self._removed += float(finite @ finite)
        self._values += finite.size

    @property
    def rms_uv(self) -> float:
        return round(math.sqrt(self._removed / max(1, self._values)), 3)
