"""The pipeline for programs that bring their own samples."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener


@dataclass(frozen=True)
class WindowScore:
    """One window: its ``score``, None if it is unusable, and ``faults`` by channel, in words such as "flat"."""

    start_s: float
    end_s: float
    score: float | None
    faults: dict[str, list[str]]


class Pipeline:
    """Filters, quality, features and model, as in a live session. Chunk sizes never change the output.

    ``model`` is a bundled name or a folder, and ``site`` a file from ``rtscreen calibrate``. Time is counted
    in seconds from the first sample.
    """

    def __init__(
        self,
        ch_names: Sequence[str],
        sfreq: float,
        *,
        model: str | os.PathLike[str] | None = None,
        site: str | os.PathLike[str] | None = None,
    ) -> None:
        if not 0 < sfreq < math.inf:
            raise InputError(
                f"A sampling rate of {sfreq} Hz is impossible. Give the rate in samples a second."
            )
        self._layout = Layout(float(sfreq), identify(ch_names))
        self._screener = Screener(self._layout, model, site)
        self._screener.warm()
        self._position = 0

    def push(self, data: ArrayLike, *, lost: int = 0) -> list[WindowScore]:
        """Take ``(channels, samples)`` in µV and return the windows that they complete.

        ``lost`` counts samples missing just before these: filters restart, and no window spans the gap.
        """
        samples, count = np.asarray(data), len(self._layout.channels)
        if samples.ndim != 2 or len(samples) != count or samples.dtype.kind not in "iuf" or lost < 0:
            raise InputError(
                f"Expected real numbers shaped ({count} channels, samples) and lost ≥ 0, not {samples.dtype} "
                f"shaped {samples.shape} and lost = {lost}. Transpose the array if its rows are samples."
            )
        times = (self._position + lost + np.arange(samples.shape[1])) / self._layout.sfreq
        self._position += lost + samples.shape[1]
        return [
            WindowScore(
                window.start,
                window.end,
                None if math.isnan(score) else score,
                {name: faults.words for name, faults in window.faults.items()},
            )
            for window, score in self._screener.push(Chunk(samples, times, lost > 0, lost))
        ]

    def mark(self, time_s: float, text: str) -> None:
        """Add a marker, such as ``block/start/eyes-closed``, before or after its samples."""
        self._screener.push(Marker(time_s, text))

    def result(self) -> Result:
        """The result so far."""
        return self._screener.result()
