"""A session as the list of past sessions and the result step show it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtscreen.core.documents import validate
from rtscreen.core.errors import InputError
from rtscreen.display import library
from rtscreen.live.files import SessionFiles
from rtscreen.screening.result import ELEVATED_P
from rtscreen.screening.site import Site

_FACTS = ("started", "participant", "device", "simulated", "replayed", "protocol", "seconds")
_RESULT = (
    "status",
    "reason",
    "index",
    "percentile",
    "usable_seconds",
    "model",
    "notes",
    "samples_lost",
    "gaps",
)


def reference(site: Site | None) -> dict[str, Any] | None:
    """``limit`` is the highest index that is still typical."""
    if site is None:
        return None
    limit = max(index for index in site.indices if site.p_value(index) > ELEVATED_P)
    return {"indices": sorted(site.indices), "limit": limit, "simulated": site.simulated}


def stored_site(summary: Mapping[str, Any]) -> Site | None:
    return validate(Site, summary["site"], "The session's site reference") if summary.get("site") else None


def record(files: SessionFiles, summary: Mapping[str, Any], site: Site | None) -> dict[str, Any]:
    """``result`` is None for a session that never finished."""
    result, folder = summary.get("result"), files.recording.parent
    return {key: summary.get(key) for key in _FACTS} | {
        "id": files.recording.stem,
        "result": {key: result.get(key) for key in _RESULT} if isinstance(result, dict) else None,
        "reference": reference(site),
        "has_recording": library.is_inside(files.recording, folder),
        "has_report": library.is_inside(files.report, folder),
    }


def past_records(folder: Path) -> list[dict[str, Any]]:
    found = []
    for name, files in library.sessions(folder).items():
        try:
            summary = files.read_summary()
            found.append(record(files, summary, stored_site(summary)))
        except InputError as error:
            found.append(record(files, {}, None) | {"id": name, "problem": str(error)})
    return found
