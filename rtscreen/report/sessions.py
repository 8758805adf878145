"""Write the report of a session: one that has just finished, a past one, or one that never finished."""

from contextlib import suppress
from dataclasses import replace

from rtscreen.biomarkers.screening import screen
from rtscreen.core.documents import validate
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.live.session import Outcome, Session
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import SessionFiles, SessionSummary
from rtscreen.report.page import write_report
from rtscreen.report.subject import Subject
from rtscreen.screening.model import Description, load_model
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Site

_UNFINISHED = "The session did not finish. This result was computed afterwards, from what had been recorded."


def report_session(session: Session, outcome: Outcome) -> None:
    """Write ``session.files.report``. An RtscreenError says why that was impossible."""
    files, screener = session.files, session.analysis.screener
    write_report(files.report, _finished(files, outcome.summary, screener.site, screener.model.description))


def report_past_session(files: SessionFiles) -> None:
    """Write ``files.report`` from the files alone. A session that left no result is screened again."""
    summary = files.read_summary()
    try:
        site = validate(Site, summary["site"], str(files.summary)) if summary["site"] else None
        if stored := summary["result"]:
            subject = _finished(files, summary, site, _same_model(summary["model"], stored["model_hash"]))
        else:
            subject = _unfinished(files, summary, site)
    except (KeyError, TypeError):
        raise InputError(
            f"{files.summary} is damaged. Run `rtscreen analyze` with --report on the recording instead."
        ) from None
    write_report(files.report, subject)


def _finished(
    files: SessionFiles, summary: SessionSummary, site: Site | None, model: Description | None
) -> Subject:
    stored = summary["result"] or {}
    return Subject(
        result=Result.from_dict(stored),
        recording=_recording(files),
        model=model,
        site=site,
        windows=files.read_windows().T,
        protocol=stored.get("protocol"),
        participant=summary["participant"],
        session=summary,
        folder=files.recording.parent,
    )


def _unfinished(files: SessionFiles, summary: SessionSummary, site: Site | None) -> Subject:
    recording = read(files.recording)
    screener = Screener(recording.layout, summary["model"], site)
    result = screen(screener, recording)
    result = replace(result, notes=(_UNFINISHED, *result.notes))
    more = {"participant": summary["participant"], "session": summary, "folder": files.recording.parent}
    return Subject.screened(recording, screener, result, **more)


def _recording(files: SessionFiles) -> Recording | None:
    with suppress(InputError):
        return read(files.recording)
    return None


def _same_model(name: str, wanted_hash: str) -> Description | None:
    """Load the model's description, or None if it has changed since: its performance is not the old one's."""
    with suppress(InputError):
        if (model := load_model(name)).hash == wanted_hash:
            return model.description
    return None
