"""Name, read and write a session's files, which share one name and differ in their endings."""

import itertools
import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypedDict, cast

import numpy as np

from rtscreen.core.documents import read_versioned, to_json, write_private
from rtscreen.core.errors import InputError
from rtscreen.core.home import nearest_existing
from rtscreen.core.signals import Layout

SESSION_FORMAT, WINDOWS_FORMAT, VERSION = "rtscreen-session", "rtscreen-windows", 1
_LEAST_ROOM_S, _USUAL_SESSION_S = 60.0, 2 * 3600.0


class SessionSummary(TypedDict, total=False):
    """The content of a ``.session.json``. A damaged file may lack any key."""

    release: str
    started: str
    participant: str
    device: str
    simulated: bool
    replayed: bool
    protocol: str | None
    seconds: float
    model: str
    site: dict[str, Any] | None  # the site reference, as its own file holds it
    result: dict[str, Any] | None  # what ``live --json`` prints; None until the session has finished


@dataclass(frozen=True)
class SessionFiles:
    """The paths of one session's files. Their name comes from the clock, never from what a user types."""

    recording: Path

    @property
    def windows(self) -> Path:
        return self.recording.with_suffix(".windows.jsonl")

    @property
    def summary(self) -> Path:
        return self.recording.with_suffix(".session.json")

    @property
    def report(self) -> Path:
        return self.recording.with_suffix(".report.html")

    def write_summary(self, content: SessionSummary) -> None:
        write_private(
            self.summary, to_json({"format": SESSION_FORMAT, "version": VERSION, **content}, indent=1) + "\n"
        )

    def read_summary(self) -> SessionSummary:
        return cast(SessionSummary, read_versioned(self.summary, SESSION_FORMAT, VERSION))

    def read_windows(self) -> np.ndarray:
        """Read the log of windows as ``(windows, 3)``: start and end in s from the first sample, and score or NaN."""
        rows = []
        with suppress(OSError), self.windows.open(encoding="utf-8", errors="replace") as log:
            for line in log:
                with suppress(ValueError, KeyError, TypeError):  # the header, or a line cut by a full disk
                    # The features, which come last, are nearly all of a long session's log.
                    head, cut, _ = line.partition(', "features":')
                    row = json.loads(head + "}" * bool(cut))
                    rows.append((row["start_s"], row["end_s"], row["score"]))
        return np.array(rows, dtype=float).reshape(-1, 3)


def claim_files(folder: Path, started: datetime) -> SessionFiles:
    """Reserve a free name in ``folder`` by creating its windows file."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for number in itertools.count(1):
            stem = f"{started:%Y%m%d-%H%M%S}" + (f"-{number}" if number > 1 else "")
            files = SessionFiles(folder.resolve() / f"{stem}.xdf")
            if not any(folder.glob(f"{stem}.*")):
                with suppress(FileExistsError):
                    files.windows.touch(0o600, exist_ok=False)
                    break
    except OSError as error:
        raise InputError(
            f"Cannot record into {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    return files


def check_room(folder: Path, layout: Layout, duration_s: float | None) -> list[str]:
    """Check disk space: return a warning if it may run out, and raise InputError if that is within a minute."""
    free = shutil.disk_usage(nearest_existing(folder)).free
    room_s = free / (layout.sfreq * (4 * len(layout.channels) + 9))
    found = f"The disk of {folder} has {free / 1e6:.1f} MB free, enough for {room_s / 60:.0f} minutes of this signal."
    if room_s < min(_LEAST_ROOM_S, duration_s or _LEAST_ROOM_S):
        raise InputError(f"{found} Free some space, or choose another folder with --out.")
    return [f"Low disk space. {found}"] if room_s < 2 * (duration_s or _USUAL_SESSION_S / 2) else []
