"""The report's section on each electrode's signal quality."""

from dataclasses import dataclass

import numpy as np

from rtscreen.core.positions import known_positions
from rtscreen.core.recording import Recording
from rtscreen.dsp.quality.faults import ADVICE, TOLERATED_SHARE, Fault, main_fault
from rtscreen.report.topomaps import head_points
from rtscreen.screening.survey import survey

_POOR_SHARE = 0.5


@dataclass(frozen=True)
class Electrode:
    """One electrode's quality. ``clean`` is its share of faultless seconds; ``point`` is its position, if known."""

    name: str
    label: str
    clean: float
    trouble: str
    point: list[int] | None

    @property
    def grade(self) -> str:
        return (
            "good" if self.clean >= 1 - TOLERATED_SHARE else "fair" if self.clean >= _POOR_SHARE else "poor"
        )


def _trouble(faults: np.ndarray) -> str:
    """The commonest fault of one channel's seconds, in words."""
    main_faults = [
        main_fault(fault) or Fault.MOVEMENT for fault in faults[faults > 0].tolist()
    ]  # GROSS has no words
    return ADVICE[max(set(main_faults), key=main_faults.count)][0] if main_faults else ""


def electrodes(recording: Recording) -> list[Electrode]:
    found = survey(recording)
    if not len(found.starts):
        return []
    labels = {channel.name: channel.label for channel in recording.layout.channels}
    return [
        Electrode(
            name,
            labels[name],
            float(np.mean(column == 0)),
            _trouble(column),
            head_points((name,))[0].tolist() if name in known_positions() else None,
        )
        for name, column in zip(found.ch_names, found.faults.T, strict=True)
    ]
