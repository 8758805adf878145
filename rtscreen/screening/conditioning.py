"""One raw second in, one second of a model's channels out: resampled, filtered, derived, cleaned and judged."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.cleaning.steps import make_steps
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interpolation import derivation
from rtscreen.dsp.quality.faults import (
    CONTACT,
    MAINS_LEFT_UV,
    MUSCLE_BAND_HZ,
    Fault,
    mains_rms_uv,
    raw_faults,
    signal_faults,
)
from rtscreen.dsp.quality.selection import NO_SIGNAL, commonest
from rtscreen.dsp.references import ear_rows
from rtscreen.dsp.resampling import Resampler
from rtscreen.screening.inputs import Inputs

_RECOVERY_S = 5  # a channel stays out of use this long after a fault, while its filters ring


@dataclass(frozen=True)
class Second:
    """One second, ready for a model.

    ``data`` and ``model_faults`` follow the model's channels; ``faults`` follow the source's EEG channels.
    """

    start: float
    end: float
    data: np.ndarray
    faults: np.ndarray
    model_faults: np.ndarray
    replaced: frozenset[str]  # the model's channels that were recorded, but bad, and so interpolated


class Conditioner:
    """Filters, cleans and judges seconds of the source's ``rows``: its EEG channels, then any ear references."""

    def __init__(self, layout: Layout, inputs: Inputs) -> None:
        self.ch_names = tuple(layout.ch_names[row] for row in layout.eeg_rows)
        self.rows = layout.eeg_rows + (ear_rows(layout) if inputs.reference == "ears" else [])
        self._inputs, self._sfreq = inputs, layout.sfreq
        self._held = np.zeros(len(self.rows))
        self._resample = Resampler(layout.sfreq, inputs.sfreq)
        self._band = Filter(*inputs.band_hz, inputs.sfreq, inputs.filter_order)
        self._muscle_band = Filter(*MUSCLE_BAND_HZ, inputs.sfreq)
        self._steps = make_steps(inputs.cleaning, inputs.channels, inputs.sfreq)
        self._recent: deque[np.ndarray] = deque(maxlen=_RECOVERY_S)

    def __call__(self, raw: Chunk) -> Second:
        if raw.gap:
            self._restart()
        count = len(self.ch_names)
        contact = raw_faults(raw.data, self._held, self._sfreq)[:count]
        resampled = self._resample(raw.data, most=self._inputs.sfreq)
        band, muscle = self._band(resampled), self._muscle_band(resampled)
        faults = contact | signal_faults(band[:count], muscle[:count])
        faults[contact & int(Fault.RAILED | Fault.MISSING) > 0] &= (
            255 - Fault.FLAT
        )  # flat only as a consequence

        self._recent.append(faults & int(CONTACT))
        electrodes, lately = self._inputs.channels, np.bitwise_or.reduce(self._recent)
        bad, silent = self._named(lately), self._named(lately & NO_SIGNAL)
        matrix, doubtful = derivation(self.ch_names, electrodes, bad)
        # With no cleaner electrodes to turn to, those that hum will do, if the filters remove the hum.
        second_best, lacking = derivation(self.ch_names, electrodes, silent)
        humming = np.array([name in doubtful for name in electrodes], dtype=bool)
        matrix = np.where(humming[:, None], second_best, matrix)

        derived = self._derive(matrix, band)
        data, ready = self._clean(derived)
        model_faults = signal_faults(data, self._derive(matrix, muscle))
        if doubtful:
            left_uv = mains_rms_uv(derived, self._inputs.sfreq)
            model_faults[humming & (left_uv > MAINS_LEFT_UV)] |= int(Fault.MAINS)
        for name in lacking:
            if cause := self._why_lacking(name, lately):
                model_faults[electrodes.index(name)] = cause
        if not ready:
            model_faults |= int(Fault.UNSETTLED)
        replaced = bad.intersection(electrodes).difference(doubtful)
        return Second(float(raw.times[0]), float(raw.times[-1]), data, faults, model_faults, replaced)

    def cleaning_reports(self) -> list[dict[str, Any]]:
        return [{"step": name, **step.report()} for name, step in self._steps]

    def _restart(self) -> None:
        self._recent.clear()
        self._resample.restart()
        self._band.restart()
        self._muscle_band.restart()
        for _, step in self._steps:
            step.restart()

    def _derive(self, matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
        eeg, ears = rows[: len(self.ch_names)], rows[len(self.ch_names) :]
        electrodes = matrix @ eeg
        reference = electrodes if self._inputs.reference == "average" else ears
        return electrodes - reference.mean(axis=0) if len(reference) else electrodes

    def _clean(self, data: np.ndarray) -> tuple[np.ndarray, bool]:
        ready = all(step.ready for _, step in self._steps)
        for _, step in self._steps:
            data = step(data)
        return data, ready

    def _named(self, faults: np.ndarray) -> frozenset[str]:
        return frozenset(self.ch_names[row] for row in np.flatnonzero(faults))

    def _why_lacking(self, name: str, lately: np.ndarray) -> int:
        """A recorded electrode has its own faults of contact; one that cannot be derived has its donors' commonest."""
        if name in self.ch_names:
            return int(self._recent[-1][self.ch_names.index(name)]) & NO_SIGNAL
        return commonest(lately & NO_SIGNAL)
