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
    faults: dict[float, np.ndarray] = {}
    for chunk in recording.chunks():
        for raw in seconds.push(chunk):
            faults |= {second.start: second.faults for second in conditioner(raw)}
    table = np.array(list(faults.values()), dtype=np.uint16).reshape(len(faults), len(conditioner.ch_names))
    recorded = np.isin(conditioner.ch_names, recording.ch_names)  # all but a reference that was restored
    names = tuple(name for name in conditioner.ch_names if name in recording.ch_names)
    return Survey(names, np.array(list(faults)), table[:, recorded])
