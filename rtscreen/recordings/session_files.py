"""Name, read and write a session's files, which share one name and differ in their endings."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, cast

import numpy as np

from rtscreen.core.documents import read_versioned, to_json, write_private

SESSION_FORMAT, WINDOWS_FORMAT, VERSION = "rtscreen-session", "rtscreen-windows", 1
# Within the sessions folder: files uploaded to be replayed, and uploads that are being added as sessions.
IMPORTED, INCOMING = "imported", ".incoming"


class SessionSummary(TypedDict, total=False):
    """The content of a ``.session.json``. A damaged file may lack any key."""

    release: str
    started: str
    participant: str
    visit: str  # empty where the register numbers it
    source: str  # the name of the file that was added
    source_path: str | None  # the file that was added or replayed, if it lies in the sessions folder
    digest: str  # of an added file's signal
    device: str
    simulated: bool
    replayed: bool
    protocol: str | None
    seconds: float
    model: str
    site: dict[str, Any] | None  # the site reference, as its own file holds it
    result: dict[str, Any] | None  # what ``live --json`` prints; None until the session has finished
    # Where it was screened again after a review: the edits that ``result`` honours, and the result before any.
    edits: list[dict[str, Any]]
    first_result: dict[str, Any] | None


@dataclass(frozen=True)
class SessionFiles:
    """The paths of one session's files. Their name comes from the clock, never from what a user types."""

    recording: Path

    @property
    def windows(self) -> Path:
        return self.recording.with_suffix(".windows.jsonl")

    @property
    def edited_windows(self) -> Path:
        """The windows of the screening with edits, which stand in for the session's own while there are any."""
        return self.recording.with_suffix(".edited.windows.jsonl")

    @property
    def summary(self) -> Path:
        return self.recording.with_suffix(".session.json")

    @property
    def report(self) -> Path:
        return self.recording.with_suffix(".report.html")

    def within_folder(self, path: Path | None) -> str | None:
        """The way to ``path`` from the sessions folder; None if it lies elsewhere."""
        folder = self.recording.parent.resolve()
        inside = path and path.resolve().is_relative_to(folder)
        return path.resolve().relative_to(folder).as_posix() if path and inside else None

    def write_summary(self, content: SessionSummary) -> None:
        write_private(
            self.summary, to_json({"format": SESSION_FORMAT, "version": VERSION, **content}, indent=1) + "\n"
        )

    def read_summary(self) -> SessionSummary:
        return cast(SessionSummary, read_versioned(self.summary, SESSION_FORMAT, VERSION))

    def write_edited_windows(self, windows: np.ndarray) -> None:
        """Write windows in the shape that ``read_windows`` returns."""
        rows = (dict(zip(("start_s", "end_s", "score"), row, strict=True)) for row in windows.tolist())
        lines = map(to_json, [{"format": WINDOWS_FORMAT, "version": VERSION}, *rows])
        write_private(self.edited_windows, "".join(line + "\n" for line in lines))

    def read_windows(self) -> np.ndarray:
        """Read the log of windows as ``(windows, 3)``: start and end in s from the first sample, and score or NaN."""
        rows, path = [], self.edited_windows if self.edited_windows.exists() else self.windows
        with suppress(OSError), path.open(encoding="utf-8", errors="replace") as log:
            for line in log:
                with suppress(ValueError, KeyError, TypeError):  # the header, or a line cut by a full disk
                    # The features, which come last, are nearly all of a long session's log.
                    head, cut, _ = line.partition(', "features":')
                    row = json.loads(head + "}" * bool(cut))
                    rows.append((row["start_s"], row["end_s"], row["score"]))
        return np.array(rows, dtype=float).reshape(-1, 3)
