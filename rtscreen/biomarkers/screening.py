"""Screens a whole recording with any model: one of windows, or one of the measures of blocks, trials and tasks."""

import os
from dataclasses import replace
from typing import Any

from rtscreen.core.recording import Recording
from rtscreen.recordings.reader import read
from rtscreen.screening import whole
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener


def screen(screener: Screener, recording: Recording) -> Result:
    """The result of ``recording`` in a new ``screener`` of its layout."""
    if not screener.model.inputs.whole:
        return whole.screen(screener, recording)
    from rtscreen.biomarkers.model_measures import with_measures  # slow to load, and few models need it

    result = with_measures(screener, recording, whole.screen(screener, replace(recording, unedited=None)))
    if original := recording.unedited:
        return replace(
            result, unedited=screen(Screener(original.layout, screener.model, screener.site), original)
        )
    return result


def analyze(
    source: Any, *, model: str | os.PathLike[str] | None = None, site: str | os.PathLike[str] | None = None
) -> Result:
    """Screen a path, an MNE ``Raw`` or what ``rtscreen.read`` returned.

    ``model`` is a bundled name or a folder, and ``site`` a file from ``rtscreen calibrate``.
    """
    recording = source if isinstance(source, Recording) else read(source)
    return screen(Screener(recording.layout, model, site), recording)
