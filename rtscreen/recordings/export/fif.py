"""Writes FIF through MNE, without holding the recording in memory."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from rtscreen.recordings.export.grid import Grid
from rtscreen.recordings.references import remark_on
from rtscreen.recordings.source import block_samples

_TYPES = {"eeg": "eeg", "ear": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg"}


class _Cursor:
    """Reads any span of a grid, in volts. Spans that follow one another cost one pass in all."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._volts = np.array([[1e-6 if channel.kind in _TYPES else 1.0] for channel in grid.channels])
        self._rewind()

    def _rewind(self) -> None:
        self._blocks = self._grid.blocks(block_samples(self._grid.sfreq, len(self._volts)))
        self._start, self._held = 0, np.empty((len(self._volts), 0))

    def span(self, start: int, stop: int) -> np.ndarray:
        if start < self._start:
            self._rewind()
        while self._start + self._held.shape[1] < stop:
            passed = min(start - self._start, self._held.shape[1])
            self._held = np.hstack([self._held[:, passed:], next(self._blocks)])
            self._start += passed
        return self._held[:, start - self._start : stop - self._start] * self._volts


class _GridRaw(mne.io.BaseRaw):
    def _read_segment_file(self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, *_: Any) -> None:
        data[:] = self._raw_extras[fi]["cursor"].span(start, stop)[idx]


def write_fif(grid: Grid, path: Path) -> None:
    """Write a new file. MNE continues one of over 2 GB in further files beside it."""
    names, layout = [channel.name for channel in grid.channels], grid.recording.layout
    # Its warnings are about the file's name, and gaps that do not coincide with its buffers.
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        info = mne.create_info(
            names, grid.sfreq, [_TYPES.get(channel.kind, "misc") for channel in grid.channels]
        )
        info["bads"] = list(grid.bad)
        remarks = ["Simulated by rtscreen" * layout.simulated, remark_on(layout.reference)]
        info["description"] = "\n".join(filter(None, remarks)) or None
        info["line_freq"] = grid.recording.mains_hz
        raw = _GridRaw(info, last_samps=[grid.n_samples - 1], raw_extras=[{"cursor": _Cursor(grid)}])
        if grid.annotations:
            raw.set_annotations(mne.Annotations(*zip(*grid.annotations, strict=True)))
        raw.save(path)
