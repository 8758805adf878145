"""Answer the page's requests to review a recording: its overview, any stretch of it, and its edits.

Each viewer moves through a recording on its own. The server keeps only the last two that were opened.
"""

import struct
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from rtscreen.app.rescreening import forget_measures, screen_file_again
from rtscreen.app.sessions import measuring
from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.display import library
from rtscreen.display.records import past_record
from rtscreen.display.station import Station
from rtscreen.display.watch.messages import shown_markers
from rtscreen.display.watch.traces import Traces, describe_signal
from rtscreen.recordings.edited import marked_electrodes, with_edits
from rtscreen.recordings.edits import Edit, add_edit, read_edits, undo_edit
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.overview import Overview

_LONGEST_S, _MOST_MARKERS = 60.0, 500
_SURVEY_S = 0.25  # of work for one request, so that a survey ends when its page is closed


class ReviewRequest(Settings):
    """A request about ``recording``, which is a name from the page's list. ``part`` counts changes of the source."""

    action: Literal["open", "survey", "samples", "marks", "edit", "undo", "screen"]
    recording: str
    channels: str = ""
    unit: str = ""
    sfreq: float | None = None
    start_s: float = 0.0
    stop_s: float = 0.0
    part: int = Field(0, ge=0)
    edit: Edit | None = None
    index: int = -1

    @property
    def options(self) -> dict[str, Any]:
        return {"channels": self.channels or None, "unit": self.unit or None, "sfreq": self.sfreq}


@dataclass
class _Opened:
    """A recording without its edits: the page draws them over the signal."""

    path: Path
    recording: Recording
    overview: Overview
    surveying: threading.Lock = field(default_factory=threading.Lock)
    survey_until: float = 0.0  # a request for samples ends a survey's turn, since someone waits for them

    @property
    def parts(self) -> tuple[Recording, ...]:
        return (self.recording, *self.recording.continuations)

    @property
    def session(self) -> SessionFiles | None:
        files = SessionFiles(self.path)
        return files if self.path.suffix == ".xdf" and files.summary.is_file() else None


@lru_cache(maxsize=2)
def _open(path: Path, changed_ns: int, **options: Any) -> _Opened:
    """Open a recording. ``changed_ns`` is only part of the cache's key, so that a changed file is read again."""
    recording = read(path, edited=False, **options)
    return _Opened(path, recording, Overview(recording))


def review(station: Station, request: ReviewRequest) -> dict[str, Any] | bytes:
    """Carry out a request, in its own thread."""
    station.check_not_recording()
    library.check_names_no_file(request.channels)
    path = library.pick(station.recordings(), request.recording, "recording")
    with measuring():
        opened = _open(path, path.stat().st_mtime_ns, **request.options)
        match request.action:
            case "samples":
                return _frames(opened, request)
            case "marks":
                return _marks(opened, request.start_s, request.stop_s)
            case "survey":
                return _survey(opened)
            case "screen":
                return screen_file_again(path, station.folder, **request.options)
            case "open":
                return _description(opened, read_edits(path, opened.recording))
        edits = _change_edits(opened, request)
        if files := opened.session:
            forget_measures(files)
            station.reload_record(files)
        return _description(opened, edits)


def _change_edits(opened: _Opened, request: ReviewRequest) -> tuple[Edit, ...]:
    if request.action == "undo":
        return undo_edit(opened.path, opened.recording, request.index)
    if request.edit is None:
        raise InputError("The request names no edit. Reload the page.")
    return add_edit(opened.path, opened.recording, request.edit)


def _description(opened: _Opened, edits: Sequence[Edit]) -> dict[str, Any]:
    rests = [edit for edit in edits if edit.kind == "eyes-closed"]  # the others change no block
    return {
        "parts": [
            describe_signal(replace(part.layout, bad_electrodes=marked_electrodes(part.layout, edits)))
            | {"take": number, "start_s": float(next(part.chunks()).times[0]) if number else 0.0}
            for number, part in enumerate(opened.parts)
        ],
        "notes": opened.recording.notes,
        "edits": [edit.model_dump() for edit in edits],
        "strip": opened.overview.strip(marked=with_edits(opened.recording, rests)),
        "record": opened.session and past_record(opened.session),
    }


def _frames(opened: _Opened, request: ReviewRequest) -> bytes:
    """The frames of a stretch, each after its length in bytes."""
    if request.part >= len(opened.parts) or not 0 < request.stop_s - request.start_s <= _LONGEST_S:
        raise InputError("The recording has no such stretch. Open it again.")
    part, opened.survey_until = opened.parts[request.part], 0.0
    chunks = part.within([(request.start_s, request.stop_s)]).chunks()
    frames = filter(None, map(Traces(part.layout, request.part).push, chunks))
    return b"".join(piece for frame in frames for piece in (struct.pack("<I", len(frame)), frame))


def _marks(opened: _Opened, start_s: float, stop_s: float) -> dict[str, Any]:
    markers = [marker for marker in opened.recording.events if start_s <= marker.time <= stop_s]
    return {
        "markers": shown_markers(markers[:_MOST_MARKERS]),
        "seconds": opened.overview.faulty_seconds(start_s, min(stop_s, start_s + _LONGEST_S)),
    }


def _survey(opened: _Opened) -> dict[str, Any]:
    with opened.surveying:
        opened.survey_until = time.monotonic() + _SURVEY_S
        while opened.overview.advance() and time.monotonic() < opened.survey_until:
            pass
    return opened.overview.strip()
