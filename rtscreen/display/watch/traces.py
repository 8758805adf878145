"""Encode samples as the binary frames that the page draws as traces."""

import struct

import numpy as np

from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.filters import Filter
from rtscreen.kernels.filters import mend_and_survey

HIGH_PASS_HZ, STEP_UV = 1.0, 0.1
HEADER = struct.Struct("<ddIHBx")  # first column's time, seconds a column, take, channels, follows a break
_COLUMNS_PER_S = 125
_SHOWN = ("eeg", "ear", "eog", "ecg", "emg")


def shown_rows(layout: Layout) -> list[int]:
    """The rows to draw: the channels that are voltages."""
    return [row for row, channel in enumerate(layout.channels) if channel.kind in _SHOWN]


class Traces:
    """Filters chunks and encodes them as frames.

    A frame is ``HEADER``, then int16 ``(columns, channels, 2)``: lowest and highest sample, in ``STEP_UV``.
    There is no low-pass, so a spike of one sample stays visible. ``take`` tells the page which layout applies.
    """

    def __init__(self, layout: Layout, take: int) -> None:
        self._rows, self._take = shown_rows(layout), take
        self._width = max(1, round(layout.sfreq / _COLUMNS_PER_S))
        self._column_s = self._width / layout.sfreq
        self._filter = Filter(HIGH_PASS_HZ, layout.sfreq, layout.sfreq, order=2)
        self._held = np.zeros(len(self._rows))
        self._restart()

    def _restart(self) -> None:
        self._filter.restart()
        self._data, self._times, self._broken = np.empty((len(self._rows), 0)), np.empty(0), True

    def push(self, chunk: Chunk) -> bytes | None:
        """The frame of the columns that ``chunk`` completes, if any."""
        if chunk.gap:
            self._restart()
        raw = np.ascontiguousarray(chunk.data[self._rows], dtype=np.float64)
        mend_and_survey(raw, self._held)
        data, times = np.hstack([self._data, self._filter(raw)]), np.concatenate([self._times, chunk.times])
        used = len(times) // self._width * self._width
        self._data, self._times = data[:, used:], times[used:]
        if not used or not self._rows:
            return None
        columns = data[:, :used].T.reshape(-1, self._width, len(self._rows))
        extremes = np.stack([columns.min(axis=1), columns.max(axis=1)], axis=-1)
        # From the stamps, since an amplifier's true rate is not its nominal one.
        column_s = (times[used - 1] - times[0]) / (used - 1) * self._width if used > 1 else self._column_s
        header = HEADER.pack(times[0], column_s, self._take, len(self._rows), self._broken)
        self._broken = False
        return header + np.rint(np.clip(extremes / STEP_UV, -32767, 32767)).astype("<i2").tobytes()
