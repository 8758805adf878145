"""Make a session of a recording from elsewhere. Its signal is copied, but not its header, which may name the person."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from rtscreen.app.grounds import choose_grounds
from rtscreen.app.participants import edit_participant
from rtscreen.app.sessions import write_past_report
from rtscreen.biomarkers.screening import screen
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.recording import Recording
from rtscreen.core.version import __version__
from rtscreen.live.files import check_room, claim_files
from rtscreen.live.screening import LiveScreening
from rtscreen.recordings.reader import read
from rtscreen.recordings.recorder import Recorder
from rtscreen.recordings.session_files import SessionFiles, SessionSummary
from rtscreen.register import fields
from rtscreen.register.filing import editing, reading, refresh
from rtscreen.register.participants import find_participant
from rtscreen.register.sessions import FiledSession, filed_sessions
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.study.batch.cache import content_digest
from rtscreen.tasks.results.summary import analyse_tasks

_MOST_WAITING_BYTES = 1 << 26


@dataclass(frozen=True, kw_only=True)
class Filing:
    """Whose recording it is, and how to judge it. With ``once``, a signal that the folder has already is refused."""

    folder: Path
    participant: str
    visit: str = ""
    date: str = ""
    model: str | None = None
    site: Path | None = None
    once: bool = False
    typed: Mapping[str, str] = field(default_factory=dict)  # fields of the participant, to be set too

    def checked(self) -> "Filing":
        code, visit = fields.checked_code(self.participant), fields.checked_visit(self.visit)
        return replace(self, participant=code, visit=visit, date=self.date and fields.checked_date(self.date))


def add_file(file: Path, filing: Filing, **options: Any) -> tuple[dict[str, Any], str]:
    """Return what ``add --json`` prints, and why the report is missing, which must not cost the session."""
    filing = filing.checked()
    files, document = add_recording(read(file, **options), filing, file.expanduser())
    try:
        write_past_report(files)
    except (RtscreenError, OSError) as error:
        return document | {"report": None}, f"The report was not written: {error}"
    return document | {"report": str(files.report)}, ""


def add_recording(
    recording: Recording, filing: Filing, file: Path | None = None
) -> tuple[SessionFiles, dict[str, Any]]:
    """Screen the recording and keep it as a session, whole or not at all. Returns its files and its result."""
    folder, layout, digest = filing.folder, recording.layout, content_digest(recording)
    with reading(folder) as register:
        repeats = _repeats(filed_sessions(register, "instr(facts, ?)", digest), filing)
    if filing.typed:  # before the screening, whose notes depend on the age
        edit_participant(folder, filing.participant, filing.visit, filing.typed)
    model, site, notes = choose_grounds(folder, layout, filing.participant, filing.model, filing.site)
    screener, now = Screener(layout, model, site), datetime.now().astimezone()
    check_room(folder, layout, recording.seconds)
    summary: SessionSummary = {
        "release": __version__,
        "started": filing.date or now.isoformat(timespec="seconds"),
        "visit": filing.visit,
        "source": file.name if file else "",
        "digest": digest,
        "device": layout.device,
        "simulated": layout.simulated,
        "replayed": layout.replayed,
        "protocol": None,
        "seconds": recording.seconds,
        "model": screener.model.address,
        "site": screener.site.model_dump() if screener.site else None,
        "result": None,
    }
    files = None
    try:
        # The summary comes first, so that withdrawal finds whatever a kill leaves behind.
        with editing(folder) as register:
            known, files = find_participant(register, filing.participant), claim_files(folder, now)
            summary["participant"] = known.code if known else filing.participant
            summary["source_path"] = files.within_folder(file)
            files.write_summary(summary)
            refresh(register)
        copy_recording(recording, files.recording)
        result, protocol = _screen_and_log(screener, recording, files.windows), analyse_tasks(recording)
        document = replace(result, notes=(*result.notes, *notes, *repeats)).to_dict()
        document |= {"protocol": protocol} if protocol else {}
        with editing(folder) as register:
            if not files.summary.exists():
                raise InputError("The participant was withdrawn meanwhile, so the file was not added.")
            files.write_summary(
                files.read_summary() | {"result": document | {"recording": files.recording.name}}
            )
            refresh(register)
    except BaseException:
        for path in (files.recording, files.windows, files.summary) if files else ():
            path.unlink(missing_ok=True)
        raise
    return files, document | {"recording": str(files.recording)}


def _screen_and_log(screener: Screener, recording: Recording, log: Path) -> Result:
    """Screen as ``analyze`` does, and log each window as a live session does."""
    screening = LiveScreening(screener, log)
    if screener.model.inputs.whole:  # it scores no windows, and measures the recording itself
        return screen(screener, recording)
    for item in recording.items():
        screening(item)
    # The screener has had the signal, so it is given only the notes and any unedited original.
    return screen(screener, replace(recording, chunks=lambda: iter(()), markers=(), continuations=()))


def _repeats(same: list[FiledSession], filing: Filing) -> list[str]:
    """Refuse a signal that this visit has already, and note one that is filed elsewhere."""
    finished = [one for one in same if one.facts.get("status")]
    for session in finished:
        owner, visit = (fields.folded(name or "") for name in (session.participant, session.visit))
        if filing.once or (
            owner == fields.folded(filing.participant) and fields.folded(filing.visit) in ("", visit)
        ):
            raise InputError(
                f"This recording has been added already, to {session.participant}, visit {session.visit}. "
                "If that is wrong, move the session on the participant's page."
            )
    note = "Warning: another session in this folder holds the same signal. Check the file and the code."
    return [note] if finished else []


def copy_recording(recording: Recording, path: Path) -> None:
    """Write a recording as a new XDF file."""
    recorder = Recorder(path, "rtscreen-added", recording.layout)
    try:
        for item in recording.items():
            recorder.write(item)
            while (
                8 * len(recording.ch_names) * recorder.samples_unsaved > _MOST_WAITING_BYTES
                and not recorder.error
            ):
                time.sleep(0.02)
            if recorder.error:
                break
    finally:
        recorder.close()
    if recorder.error or recorder.samples_unsaved:
        raise RtscreenError(
            f"The recording could not be copied to {path.parent}: {recorder.error}. Free some space, and add it again."
        )
