"""A whole recording through the pipeline, without LSL."""

import os
from dataclasses import replace
from typing import Any

from rtscreen.core.recording import Recording
from rtscreen.recordings.reader import read
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener


def screen(screener: Screener, recording: Recording) -> Result:
    """The result of ``recording`` in a new ``screener`` of its layout, with the reader's notes."""
    for item in recording.items():
        screener.push(item)
    result = screener.result()
    return replace(result, notes=result.notes + recording.notes)


def analyze(
    source: Any, *, model: str | os.PathLike[str] | None = None, site: str | os.PathLike[str] | None = None
) -> Result:
    """Screen a path, an MNE ``Raw`` or what ``rtscreen.read`` returned.

    ``model`` is a bundled name or a folder, and ``site`` a file from ``rtscreen calibrate``.
    """
    recording = source if isinstance(source, Recording) else read(source)
    return screen(Screener(recording.layout, model, site), recording)
