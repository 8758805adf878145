"""Screen a recording again with a reviewer's edits. A session keeps the result that it had before them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.app.grounds import choose_grounds, impersonal
from rtscreen.biomarkers.screening import screen
from rtscreen.core.errors import InputError
from rtscreen.recordings.edits import Edit, stored_edits
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import SessionFiles, SessionSummary
from rtscreen.register.filing import editing, reading, refresh
from rtscreen.register.sessions import remember
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import stored_site


def screened_edits(summary: SessionSummary) -> tuple[Edit, ...]:
    """The edits with which a session's result was computed."""
    try:
        return tuple(map(Edit.model_validate, summary.get("edits", ())))
    except (ValueError, TypeError):
        return ()


def has_new_edits(files: SessionFiles, summary: SessionSummary) -> bool:
    """Whether a session's edits have changed since its result was computed."""
    try:
        return files.recording.exists() and stored_edits(files.recording) != screened_edits(summary)
    except InputError:  # screening again says what is wrong with them
        return True


def forget_measures(files: SessionFiles) -> None:
    """Drop what the register remembers of a session's signal, since an edit changes it."""
    with reading(files.recording.parent) as register:
        for column in ("measures", "screenings"):
            remember(register, column, [({}, files.recording.stem)])


def screen_file_again(path: Path, folder: Path, **options: Any) -> dict[str, Any]:
    """The result of a file that is no session, by the reference of the sessions ``folder``. Nothing is stored."""
    recording = read(path, **options)
    model, site, _ = choose_grounds(folder, recording.layout, "", None, None)
    return screen(Screener(recording.layout, model, site), recording).to_dict()


def screen_session_again(files: SessionFiles) -> None:
    """Bring a session's result up to date with its edits. With none left, it gets its first result back."""
    from rtscreen.tasks.results.summary import analyse_tasks

    summary = files.read_summary()
    if not has_new_edits(files, summary):
        return
    edits, windows = stored_edits(files.recording), np.empty((0, 3))
    if edits:
        recording = read(files.recording)
        screener = Screener(recording.layout, summary.get("model"), stored_site(summary))
        result, protocol = screen(screener, recording).to_dict(), analyse_tasks(recording)
        result |= {"protocol": protocol} if protocol else {}
        windows = np.column_stack(screener.track.columns())
    with editing(files.recording.parent) as register:
        summary = files.read_summary()  # it may have been moved or withdrawn meanwhile
        files.report.unlink(missing_ok=True)
        if edits:
            files.write_edited_windows(windows)
        files.write_summary(_with_result(summary, edits, result) if edits else _with_first_result(summary))
        if not edits:
            files.edited_windows.unlink(missing_ok=True)
        refresh(register)


def _with_result(summary: SessionSummary, edits: Sequence[Edit], result: dict[str, Any]) -> SessionSummary:
    """The summary with a new result, which keeps the first one's counts of samples and its other notes."""
    first = _with_first_result(summary).get("result")
    known = {*result["notes"], *result["unedited"]["notes"]}
    own = first["notes"] if first else ["The session did not finish. This result was computed afterwards."]
    notes = result["notes"] + [note for note in own if note not in known]
    return summary | {
        "edits": [edit.model_dump(exclude_defaults=True) for edit in edits],
        "first_result": first,
        "result": (first or {}) | result | {"notes": notes},
    }


def _with_first_result(summary: SessionSummary) -> SessionSummary:
    """The summary as it was before any edit, but with the notes on the participant that it has now."""
    restored = summary.copy()
    if restored.pop("edits", None):
        first = restored["result"] = restored.pop("first_result", None)
        now = (summary.get("result") or {}).get("notes", ())
        personal = [note for note in now if note not in impersonal(now)]
        if first and {*first["notes"]} - {*impersonal(first["notes"])} != {*personal}:  # it has been moved
            restored["result"] = first | {"notes": impersonal(first["notes"]) + personal}
    return restored
