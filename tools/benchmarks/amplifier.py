"""Another program's 64-channel LSL stream, in a process of its own, which notes when it pushes each chunk."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rtscreen.streams.lsl import now, pylsl
from tools.benchmarks.rig import SFREQ

NAME, CHUNK = "benchmark-amplifier", 10
_LONGEST_S = 1800


class Pushes:
    """Shared between the processes: the stamp of the first sample, and the moment of each push."""

    def __init__(self, context: Any) -> None:
        self.origin = context.RawValue("d")
        self.moments = context.RawArray("d", _LONGEST_S * SFREQ // CHUNK)

    def moment_of(self, stamp: float) -> float:
        """When the sample with this stamp was handed to LSL."""
        return self.moments[round((stamp - self.origin.value) * SFREQ) // CHUNK]


def _publish(names: tuple[str, ...], samples: np.ndarray, pushes: Pushes) -> None:
    info = pylsl().StreamInfo(NAME, "EEG", len(names), SFREQ, "float32", NAME)
    info.set_channel_labels(list(names))
    info.set_channel_types("eeg")
    info.set_channel_units("microvolts")
    outlet, rows = pylsl().StreamOutlet(info), np.ascontiguousarray(samples.T)
    origin = pushes.origin.value = now()
    for number in range(len(pushes.moments)):
        start, stamp = number * CHUNK % len(rows), origin + (number * CHUNK + CHUNK - 1) / SFREQ
        time.sleep(max(0.0, stamp - now()))
        pushes.moments[number] = now()
        outlet.push_chunk(rows[start : start + CHUNK], stamp)


@contextmanager
def amplifier(names: tuple[str, ...], samples: np.ndarray) -> Iterator[Pushes]:
    """Publish ``samples`` over and over, in real time and 10 ms chunks."""
    context = multiprocessing.get_context("spawn")
    pushes = Pushes(context)
    process = context.Process(target=_publish, args=(names, samples, pushes), daemon=True)
    process.start()
    try:
        while process.is_alive() and not pushes.origin.value:
            time.sleep(0.05)
        yield pushes
    finally:
        process.terminate()
        process.join()
