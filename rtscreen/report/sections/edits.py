"""The edits that were made to a recording in review, in words."""

from rtscreen.core.findings import some_names
from rtscreen.core.markers import EDIT_BAD, EDIT_REST_END, EDIT_REST_START
from rtscreen.report.subject import Subject
from rtscreen.report.wording import clock

_MOST_LISTED = 100  # of each kind


def edits(subject: Subject) -> list[tuple[str, str]]:
    """Each kind of edit that was made, with its stretches or electrodes."""
    markers = subject.markers
    starts, ends = ([m.time for m in markers if m.text == text] for text in (EDIT_REST_START, EDIT_REST_END))
    bad = [(marker.time, marker.time + marker.duration) for marker in markers if marker.text == EDIT_BAD]
    kinds = {
        "Left out as bad": [f"{clock(start)}–{clock(end)}" for start, end in bad],
        "Marked as eyes closed": [f"{clock(a)}–{clock(b)}" for a, b in zip(starts, ends, strict=False)],
        "Marked as bad": subject.recording.layout.bad_electrodes if subject.recording else (),
    }
    return [(kind, some_names(items, _MOST_LISTED)) for kind, items in kinds.items() if items]
