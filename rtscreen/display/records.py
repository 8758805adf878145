"""A session as the list of past sessions and the result step show it."""

from pathlib import Path
from typing import Any

from rtscreen.core.documents import validate
from rtscreen.core.errors import InputError
from rtscreen.display import library
from rtscreen.recordings.session_files import SessionFiles, SessionSummary
from rtscreen.report.sections.verdict import upper_limit
from rtscreen.screening.site import Site

_FACTS = ("started", "participant", "device", "simulated", "replayed", "protocol", "seconds")
_RESULT = (
    "status",
    "reason",
    "index",
    "percentile",
    "usable_seconds",
    "model",
    "findings",
    "notes",
    "samples_lost",
    "gaps",
)


def reference(site: Site | None) -> dict[str, Any] | None:
    """Describe a site reference for the page. ``limit`` is the highest index that is still typical."""
    if site is None:
        return None
    return {"indices": sorted(site.indices), "limit": upper_limit(site), "simulated": site.simulated}


def stored_site(summary: SessionSummary) -> Site | None:
    return validate(Site, summary["site"], "The session's site reference") if summary.get("site") else None


def record(files: SessionFiles, summary: SessionSummary) -> dict[str, Any]:
    """Describe a session for the page. ``result`` is None if it never finished."""
    result, folder = summary.get("result"), files.recording.parent
    return {key: summary.get(key) for key in _FACTS} | {
        "id": files.recording.stem,
        "result": {key: result.get(key) for key in _RESULT} if isinstance(result, dict) else None,
        "reference": reference(stored_site(summary)),
        "has_recording": library.is_inside(files.recording, folder),
        "has_report": library.is_inside(files.report, folder),
    }


def past_records(folder: Path) -> list[dict[str, Any]]:
    found = []
    for name, files in library.sessions(folder).items():
        try:
            found.append(record(files, files.read_summary()))
        except InputError as error:
            found.append(
                record(files, {}) | {"id": name, "problem": library.without_folders(str(error), folder)}
            )
    return found
