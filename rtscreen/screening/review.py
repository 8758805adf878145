"""The findings and notes of a recording's eyes-closed rest."""

from collections.abc import Collection, Sequence

import numpy as np

from rtscreen.core.findings import Finding
from rtscreen.core.markers import EYES_OPEN, Marker, assumes_rest
from rtscreen.dsp.quality.evidence import MISPLACED, NOT_EEG, Evidence
from rtscreen.dsp.quality.eyes import seem_open
from rtscreen.dsp.quality.faults import Fault
from rtscreen.screening.track import eyes_closed

_NOTED_S = 10
_EYES_OPEN = Finding(
    "eyes-open",
    (),
    "The eyes seem to have been open, since there are blinks or little alpha, and that changes the index. Record "
    "with eyes closed, or give the eyes-closed part with --start and --stop.",
)


def review_rest(
    evidence: Evidence, markers: Sequence[Marker], replaced: Collection[str], enough: bool
) -> tuple[list[Finding], list[str]]:
    """Review the eyes-closed seconds, or all where there are none.

    Where there is ``enough`` usable signal, the time that the cap lay on the table does not count against it.
    """
    spans, absent = evidence.spans(), evidence.having(Fault.NOT_EEG)
    closed, opened = eyes_closed(*spans, markers), eyes_closed(*spans, markers, EYES_OPEN)
    among = closed if closed.any() else np.ones_like(closed)
    findings = evidence.findings(among & ~absent if enough else among, replaced)
    if NOT_EEG in findings:
        return findings, []
    if assumes_rest(markers) and seem_open(evidence.eye_measures(closed & ~absent)):
        findings.append(_EYES_OPEN)
    notes = [MISPLACED] * evidence.misplaced(among)
    if (seconds := np.count_nonzero(among & absent)) >= _NOTED_S:
        notes.append(f"For {seconds} s the signal was not EEG, and was left out.")
    alpha_closed, alpha_open = (evidence.eye_measures(block & ~absent)[:, 1] for block in (closed, opened))
    if min(len(alpha_closed), len(alpha_open)) >= _NOTED_S:
        rise = float(np.median(alpha_closed) / max(np.median(alpha_open), 1e-12))
        doubt = " It usually rises further: check that the blocks are marked rightly." * (rise < 1.2)
        notes.append(f"Alpha power with eyes closed is {rise:.1f} times that with eyes open.{doubt}")
    return findings, notes
