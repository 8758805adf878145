"""Signal quality over a whole recording."""

from dataclasses import dataclass

import numpy as np

from rtscreen.core.recording import Recording
from rtscreen.dsp.seconds import Seconds
from rtscreen.screening.conditioning import Conditioner
from rtscreen.screening.inputs import Inputs


@dataclass(frozen=True)
class Survey:
    """The ``Fault`` bits of a recording, ``(seconds, EEG channels)``; ``starts`` times the rows."""

    ch_names: tuple[str, ...]
    starts: np.ndarray
    faults: np.ndarray


def survey(recording: Recording) -> Survey:
    conditioner = Conditioner(recording.layout, Inputs())
    seconds = Seconds(conditioner.rows, recording.sfreq)
    starts, faults = [], []
    for chunk in recording.chunks():
        for second in map(conditioner, seconds.push(chunk)):
            starts.append(second.start)
            faults.append(second.faults)
    shape = len(starts), len(conditioner.ch_names)
    return Survey(conditioner.ch_names, np.array(starts), np.array(faults, dtype=np.uint8).reshape(shape))
