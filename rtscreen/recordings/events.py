"""Turns a file's annotations into markers, gaps and bad channels."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.recordings.source import OpenedFile
from rtscreen.recordings.timing import without

# These words are stored in exported files.
FILLED = "BAD_ACQ_SKIP"  # MNE's word for samples that only fill the place of missing ones
BREAK = "BAD boundary"  # and for a join of unknown length
EDITED_OUT = "BAD_edit"  # samples that a reviewer marked as bad
SIMULATED = "rtscreen/simulated"
BAD_CHANNEL = "rtscreen/bad-channel/"  # followed by its name

_BREAKS = re.compile(r"(bad |edge )?boundary|new segment/?", re.IGNORECASE)


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: str


def code(text: str) -> str:
    """An event's text as people would type it: "Stimulus/S  2", "S  2" and "2.0" are all "2"."""
    text = re.sub(r"^(Stimulus|Response|Comment|Event)/(?=.)", "", text.strip())
    if match := re.fullmatch(r"([SR])(?=.{3}$) *(\d+)", text):
        return match[2] if match[1] == "S" else f"R{match[2]}"
    return re.sub(r"^(-?\d+)\.0*$", r"\1", text)


def annotate(source: OpenedFile, annotations: Iterable[Annotation]) -> None:
    """Give ``source`` its markers, and the gaps and the simulated mark that annotations stand for."""
    onsets_s = [stretch.time(stretch.start) for stretch in source.stretches]
    spans = []
    for onset_s, duration_s, text in annotations:
        if source.stretches and (text in (FILLED, EDITED_OUT) or _BREAKS.fullmatch(text)):
            at = max(0, int(np.searchsorted(onsets_s, onset_s, side="right")) - 1)
            # EEGLAB puts a boundary halfway between two samples.
            start = source.stretches[at].start + round((onset_s - onsets_s[at]) * source.sfreq + 0.1)
            spans.append((start, start + round(duration_s * source.sfreq) * (text in (FILLED, EDITED_OUT))))
        if text == SIMULATED:
            source.simulated = True
        elif text.startswith(BAD_CHANNEL):
            source.marked_bad.append(text.removeprefix(BAD_CHANNEL))
        elif text not in (FILLED, EDITED_OUT, BREAK, "EDGE boundary") and text.strip():
            source.markers.append(Marker(onset_s, code(text), duration_s))
    source.stretches = without(source.stretches, spans)
