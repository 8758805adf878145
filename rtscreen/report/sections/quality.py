"""The report's section on each electrode's signal quality."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtscreen.core.findings import Finding
from rtscreen.core.positions import known_positions
from rtscreen.core.recording import Recording
from rtscreen.dsp.quality.faults import ADVICE, TOLERATED_SHARE, Fault, main_fault
from rtscreen.report.topomaps import head_points
from rtscreen.report.wording import CONTACT_FINDINGS
from rtscreen.screening.survey import survey

_POOR_SHARE = 0.5


@dataclass(frozen=True)
class Electrode:
    """One electrode's quality. ``clean`` is its share of faultless seconds; ``point`` is its position, if known.

    ``found_bad`` is for one that a finding names although most of its seconds, one by one, pass as clean.
    """

    name: str
    label: str
    clean: float
    trouble: str
    point: list[int] | None
    found_bad: bool = False

    @property
    def grade(self) -> str:
        if self.found_bad:
            return "fair"
        return (
            "good" if self.clean >= 1 - TOLERATED_SHARE else "fair" if self.clean >= _POOR_SHARE else "poor"
        )


def _trouble(faults: np.ndarray) -> str:
    """The commonest fault of one channel's seconds, in words."""
    # GROSS has no words of its own, so it counts as movement.
    main_faults = [main_fault(fault) or Fault.MOVEMENT for fault in faults[faults > 0].tolist()]
    return ADVICE[max(set(main_faults), key=main_faults.count)][0] if main_faults else ""


def electrodes(recording: Recording, findings: Sequence[Finding]) -> list[Electrode]:
    found = survey(recording)
    if not len(found.starts):
        return []
    labels = {channel.name: channel.label for channel in recording.layout.channels}
    judged = [
        Electrode(
            name,
            labels[name],
            float(np.mean(column == 0)),
            _trouble(column),
            head_points((name,))[0].tolist() if name in known_positions() else None,
        )
        for name, column in zip(found.ch_names, found.faults.T, strict=True)
    ]
    named = {
        name: CONTACT_FINDINGS[one.code]
        for one in findings
        if one.code in CONTACT_FINDINGS
        for name in one.channels
    }
    return [
        replace(one, trouble=named[one.name], found_bad=True)
        if one.name in named and one.grade == "good"
        else one
        for one in judged
    ]
