"""Turns one raw second into one second of a model's channels: inspected, filtered, derived, cleaned and judged."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.cleaning.steps import make_steps
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interpolation import derivation, too_many
from rtscreen.dsp.quality.faults import (
    EVERYWHERE,
    MAINS_LEFT_UV,
    MUSCLE_BAND_HZ,
    NO_SIGNAL,
    UNSOUND,
    Fault,
    all_but,
    mains_rms_uv,
    signal_faults,
)
from rtscreen.dsp.quality.inspector import Inspection, Inspector
from rtscreen.dsp.quality.selection import commonest
from rtscreen.dsp.references import against_scalp
from rtscreen.screening.inputs import Inputs

_UNUSABLE = NO_SIGNAL | UNSOUND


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
    inspection: Inspection


class Conditioner:
    """Filters, cleans and judges seconds of the source's ``rows``."""

    def __init__(self, layout: Layout, inputs: Inputs) -> None:
        self.inspector, self._inputs = Inspector(layout, inputs.sfreq), inputs
        self.ch_names, self.rows = self.inspector.ch_names, self.inspector.rows
        self._needs_ears = inputs.reference == "ears" and against_scalp(layout)
        self._band = Filter(*inputs.band_hz, inputs.sfreq, inputs.filter_order)
        self._muscle_band = Filter(*MUSCLE_BAND_HZ, inputs.sfreq)
        self._steps = make_steps(inputs.cleaning, inputs.channels, inputs.sfreq)

    def __call__(self, raw: Chunk) -> list[Second]:
        """The new second, after any earlier ones that it has changed."""
        return [self._condition(seen) for seen in self.inspector(raw)]

    def _condition(self, seen: Inspection) -> Second:
        if seen.first:
            self._band.restart()
            self._muscle_band.restart()
            for _, step in self._steps:
                step.restart()
        count, wanted = len(self.ch_names), self._inputs.channels
        band, muscle = self._band(seen.data), self._muscle_band(seen.data)
        faults = seen.faults[:count] | signal_faults(band[:count], muscle[:count]) & all_but(Fault.FLAT)
        unfit, ears = seen.unfit[:count], seen.unfit[count:] & _UNUSABLE
        bad, unusable = self._named(unfit), self._named(unfit & _UNUSABLE)
        matrix, doubtful = derivation(self.ch_names, wanted, bad)
        # With no cleaner electrodes to turn to, those that hum will do, if the filters remove the hum.
        second_best, lacking = derivation(self.ch_names, wanted, unusable)
        humming = np.array([name in doubtful for name in wanted], dtype=bool)
        matrix = np.where(humming[:, None], second_best, matrix)
        if too_many(self.ch_names, unusable):
            lacking = tuple(name for name in wanted if name in unusable or name not in self.ch_names)
        derived = self._derive(matrix, band, ears == 0)
        data, ready = self._clean(derived)
        model_faults = signal_faults(data, self._derive(matrix, muscle, ears == 0))
        if doubtful:
            left_uv = mains_rms_uv(derived, self._inputs.sfreq)
            model_faults[humming & (left_uv > MAINS_LEFT_UV)] |= int(Fault.MAINS)
        for name in lacking:
            if cause := self._why_lacking(name, seen):
                model_faults[wanted.index(name)] = cause
        if self._needs_ears and len(ears) and ears.all():
            model_faults |= commonest(ears)
        model_faults |= int(faults.max(initial=0)) & EVERYWHERE | int(Fault.UNSETTLED) * (not ready)
        replaced = bad.intersection(wanted).difference(doubtful, lacking)
        return Second(seen.start, seen.end, data, faults, model_faults, replaced, seen)

    def cleaning_reports(self) -> list[dict[str, Any]]:
        return [{"step": name, **step.report()} for name, step in self._steps]

    def _derive(self, matrix: np.ndarray, rows: np.ndarray, good_ears: np.ndarray) -> np.ndarray:
        channels = matrix @ rows[: len(self.ch_names)]
        references = {
            "average": channels,
            "ears": rows[len(self.ch_names) :][good_ears],
            "recorded": rows[:0],
        }
        reference = references[self._inputs.reference]
        return channels - reference.mean(axis=0) if len(reference) else channels

    def _clean(self, data: np.ndarray) -> tuple[np.ndarray, bool]:
        ready = all(step.ready for _, step in self._steps)
        for _, step in self._steps:
            data = step(data)
        return data, ready

    def _named(self, faults: np.ndarray) -> frozenset[str]:
        return frozenset(self.ch_names[row] for row in np.flatnonzero(faults))

    def _why_lacking(self, name: str, seen: Inspection) -> int:
        """The faults of a channel that nothing can stand in for: its own, or its donors' commonest."""
        if name in self.ch_names:
            row = self.ch_names.index(name)
            return int(seen.faults[row]) & NO_SIGNAL | int(seen.unfit[row]) & UNSOUND
        return commonest(seen.unfit[: len(self.ch_names)] & _UNUSABLE)


def append_seconds(recent: deque[Second], seconds: list[Second]) -> None:
    """Add what a Conditioner gave, in place of the seconds that come again."""
    for _ in range(min(len(seconds) - 1, len(recent))):
        recent.pop()
    recent.extend(seconds)
