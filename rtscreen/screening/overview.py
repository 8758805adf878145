"""The overview strip of a recording: its blocks, markers, gaps and faults, surveyed piece by piece."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from rtscreen.core import impedance
from rtscreen.core.markers import CAP_CHECK, EDIT, IMPEDANCE, assumes_rest
from rtscreen.core.recording import Recording
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.quality.faults import MUSCLE_BAND_HZ, Fault, all_but, raw_faults, signal_faults
from rtscreen.dsp.seconds import Seconds

_JUDGED_HZ, _LOWEST_FILTERED_SFREQ = (1.0, 40.0), 100.0


class Overview:
    """One thread calls ``advance`` until it returns False. Any thread may call ``strip`` meanwhile.

    It judges each electrode by itself, which is quick: loose and bridged ones show only in a screening.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording, self.seconds, self.surveyed_s = recording, recording.end_s, 0.0
        # For each second: the share of the electrodes that have a fault, its start, and their names.
        self._shares = np.full(math.ceil(self.seconds) + 1, np.nan)
        self._starts = np.zeros(len(self._shares))
        self._faulty: list[tuple[str, ...]] = [()] * len(self._shares)
        self._gaps: list[tuple[float, float]] = []
        self._pieces = self._survey()

    def advance(self) -> bool:
        """Survey about ten more seconds of signal. Returns False when all is done."""
        reached_s = next(self._pieces, None)
        self.surveyed_s = self.seconds if reached_s is None else reached_s
        return reached_s is not None

    def faulty_seconds(self, start_s: float, stop_s: float) -> list[tuple[float, float, tuple[str, ...]]]:
        """The surveyed seconds near a stretch that have a fault: their start, end and faulty electrodes."""
        near = range(max(0, int(start_s) - 1), min(len(self._faulty), int(stop_s) + 2))
        return [(self._starts[at], self._starts[at] + 1, self._faulty[at]) for at in near if self._faulty[at]]

    def strip(self, columns: int = 600, marked: Recording | None = None) -> dict[str, Any]:
        """The strip so far, in ``columns`` equal parts. ``marked`` gives other blocks: those after edits."""
        recording, width_s = marked or self._recording, self.seconds / columns
        parts = (self._shares[int(at * width_s) : math.ceil((at + 1) * width_s)] for at in range(columns))
        known = (part[~np.isnan(part)] for part in parts)
        shares = [round(float(part.mean()), 4) if len(part) else None for part in known]
        markers: dict[int, float] = {}
        for marker in recording.events:
            if 0 <= marker.time <= self.seconds and not marker.text.startswith((IMPEDANCE, CAP_CHECK, EDIT)):
                markers.setdefault(int(marker.time / width_s), marker.time)
        return {
            "seconds": self.seconds,
            "surveyed_s": self.surveyed_s,
            "blocks": [{"name": one.name, **self._span(one.start, one.end)} for one in recording.blocks()],
            "assumed_rest": assumes_rest(recording.markers),
            "markers": list(markers.values()),
            "gaps": [
                self._span(*gap) for gap in {int(gap[0] / width_s): gap for gap in self._gaps[:]}.values()
            ],
            "impedance": [
                self._span(one.start, one.end) for one in impedance.measurements(recording.markers)
            ],
            "fault_share": shares,
        }

    def _span(self, start: float, end: float) -> dict[str, float]:
        return {"start": max(start, 0.0), "end": min(end, self.seconds)}

    def _survey(self) -> Iterator[float]:
        reached_s = 0.0
        for part in (self._recording, *self._recording.continuations):
            rows, sfreq = part.layout.eeg_rows, part.sfreq
            names = [part.ch_names[row] for row in rows]
            seconds, held = Seconds(rows, sfreq), np.zeros(len(rows))
            bands = (Filter(*_JUDGED_HZ, sfreq), Filter(*MUSCLE_BAND_HZ, sfreq))
            for chunk in filter(len, part.chunks()):
                self._gaps += [(reached_s, float(chunk.times[0]))] * chunk.gap
                for second in seconds.push(chunk) if rows else ():
                    faults = raw_faults(second.data, held, sfreq)
                    if sfreq >= _LOWEST_FILTERED_SFREQ:
                        for band in bands if second.gap else ():
                            band.restart()
                        faults |= signal_faults(*(band(second.data) for band in bands)) & all_but(Fault.FLAT)
                    at = min(max(round(second.times[0]), 0), len(self._shares) - 1)
                    self._shares[at] = np.mean(faults > 0)
                    self._starts[at] = second.times[0]
                    self._faulty[at] = tuple(compress(names, faults.tolist()))
                yield (reached_s := float(chunk.times[-1]) + 1 / sfreq)
