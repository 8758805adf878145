"""Describe a source and encode its samples for the page's traces.

The browser applies the montage and the filters, so each viewer has its own, and nothing here waits for a compiler.
"""

import math
import struct
from dataclasses import asdict
from typing import Any

import numpy as np

from rtscreen.core.montages import CAP19
from rtscreen.core.positions import flat_positions
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.views import montages

HEADER = struct.Struct("<ddIHBx")  # first sample's time, seconds a sample, take, channels, follows a break
_MOST_SFREQ = 1024
_SHOWN = ("eeg", "ear", "eog", "ecg", "emg")


def _shown_rows(layout: Layout) -> list[int]:
    return [row for row, channel in enumerate(layout.channels) if channel.kind in _SHOWN]


def _samples_in_mean(layout: Layout) -> int:
    return math.ceil(layout.sfreq / _MOST_SFREQ)


def describe_signal(layout: Layout) -> dict[str, Any]:
    """The channels of the frames, and their montages. ``place`` is on the head seen from above, nose at y = 1."""
    return {
        "device": layout.device,
        "sfreq": layout.sfreq,
        "frame_sfreq": layout.timed_sfreq / _samples_in_mean(layout),
        "simulated": layout.simulated,
        "replayed": layout.replayed,
        "channels": [
            {
                "name": channel.name,
                "eeg": channel.kind == "eeg",
                "electrode": channel.kind in ("eeg", "ear"),
                "ten_twenty": CAP19.index(channel.name) + 1 if channel.name in CAP19 else None,  # its rank
                "marked_bad": channel.name in layout.bad_electrodes,
                "place": flat_positions([channel.name])[0] if channel.located else None,
            }
            for channel in (layout.channels[row] for row in _shown_rows(layout))
        ],
        "montages": {name: asdict(montage) for name, montage in montages(layout).items()},
    }


class Traces:
    """Encodes chunks as frames: ``HEADER``, then float32 ``(samples, channels)`` in µV, as they were recorded.

    Above 1024 Hz, which no screen resolves, a frame holds means of neighbouring samples. ``take`` tells the page
    which layout applies.
    """

    def __init__(self, layout: Layout, take: int) -> None:
        self._rows, self._width = np.array(_shown_rows(layout), int), _samples_in_mean(layout)
        self._take = take
        self._period_s = 1 / layout.timed_sfreq
        self._left: Chunk | None = None
        self._broken = True

    def push(self, chunk: Chunk) -> bytes | None:
        """The frame of the samples that ``chunk`` completes, if any."""
        data, times, width = chunk.data[self._rows], chunk.times, self._width
        self._broken |= chunk.gap
        if self._left and not chunk.gap:
            data, times = np.hstack([self._left.data, data]), np.concatenate([self._left.times, times])
        used = len(times) // width * width
        self._left = Chunk(data[:, used:], times[used:])
        if not used or not len(data):
            return None
        # From the stamps, since an amplifier's true rate is not its nominal one.
        period_s = (times[used - 1] - times[0]) / (used - 1) if used > 1 else self._period_s
        start = times[0] + period_s * (width - 1) / 2
        header = HEADER.pack(start, period_s * width, self._take, len(data), self._broken)
        self._broken = False
        # The page draws no line where a value is not finite.
        with np.errstate(over="ignore", invalid="ignore"):
            values = data[:, :used].reshape(len(data), -1, width).mean(axis=2) if width > 1 else data
            return header + values.T.astype("<f4", order="C").tobytes()
