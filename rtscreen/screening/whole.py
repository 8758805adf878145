"""A whole recording through the pipeline, without LSL."""

from dataclasses import replace

from rtscreen.core.recording import Recording
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener


def screen(screener: Screener, recording: Recording) -> Result:
    """The result of ``recording`` in a new ``screener`` of its layout, with the reader's notes.

    An edited recording is screened without its edits too, as the result's ``unedited``.
    """
    for item in recording.items():
        screener.push(item)
    result = screener.result()
    result = replace(result, notes=result.notes + recording.notes)
    if (original := recording.unedited) is None:
        return result
    unedited = screen(Screener(original.layout, screener.model, screener.site), original)
    index = "" if unedited.index is None else f", with an index of {unedited.index:.3f}"
    note = f"Without the edits, the result is {unedited.status}{index}."
    return replace(result, notes=(*result.notes, note), unedited=unedited)
