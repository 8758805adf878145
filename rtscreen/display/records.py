"""A session as the list of past sessions and the result step show it."""

from pathlib import Path
from typing import Any

from rtscreen.app.rescreening import has_new_edits
from rtscreen.core.errors import InputError
from rtscreen.display import library
from rtscreen.recordings.session_files import SessionFiles, SessionSummary
from rtscreen.register.filing import reading
from rtscreen.register.sessions import FiledSession, filed_sessions
from rtscreen.report.sections.verdict import upper_limit
from rtscreen.screening.site import Site, stored_site

_FACTS = ("started", "participant", "device", "simulated", "replayed", "protocol", "seconds")
_RESULT = (
    "status",
    "reason",
    "index",
    "index_ci",
    "percentile",
    "usable_seconds",
    "model",
    "findings",
    "notes",
    "samples_lost",
    "gaps",
    "unedited",
)


def reference(site: Site | None) -> dict[str, Any] | None:
    """Describe a site reference for the page. ``limit`` is the highest index that is still typical."""
    if site is None:
        return None
    return {"indices": sorted(site.indices), "limit": upper_limit(site), "simulated": site.simulated}


def record(files: SessionFiles, summary: SessionSummary) -> dict[str, Any]:
    """Describe a session for the page. ``result`` is None if it never finished."""
    result, folder = summary.get("result"), files.recording.parent
    return {key: summary.get(key) for key in _FACTS} | {
        "id": files.recording.stem,
        "result": {key: result.get(key) for key in _RESULT} if isinstance(result, dict) else None,
        "reference": reference(stored_site(summary)),
        "has_new_edits": has_new_edits(files, summary),
        "is_copy": bool(summary.get("source_path")),
        "has_recording": library.is_inside(files.recording, folder),
        "has_report": library.is_inside(files.report, folder),
    }


def past_record(files: SessionFiles) -> dict[str, Any]:
    try:
        return record(files, files.read_summary())
    except InputError as error:
        return record(files, {}) | {"problem": library.without_folders(str(error), files.recording.parent)}


def session_row(session: FiledSession) -> dict[str, Any]:
    """The little that a list shows of a session. ``result`` is None if it never finished."""
    facts = session.facts
    return {
        "id": session.name,
        "started": session.started,
        "participant": session.participant,
        "visit": session.visit,
        "source": facts.get("source") or facts.get("source_path"),
        "result": {"status": facts["status"], "index": facts.get("index")} if "status" in facts else None,
        **{
            key: facts[key]
            for key in ("device", "simulated", "replayed", "seconds", "edited", "problem")
            if key in facts
        },
    }


def past_sessions(folder: Path) -> list[dict[str, Any]]:
    """The rows of all sessions, newest first."""
    with reading(folder, files_suffice=True) as register:
        return [session_row(session) for session in reversed(filed_sessions(register))]
