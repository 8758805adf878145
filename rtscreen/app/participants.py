"""List and edit participants, move a session to another, and export the table."""

import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from rtscreen.app.grounds import age_notes, impersonal
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.tables import csv_text
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.register import fields
from rtscreen.register import participants as people
from rtscreen.register.filing import editing, reading, refresh, session_files
from rtscreen.register.participants import Participant
from rtscreen.register.sessions import FiledSession, filed_session
from rtscreen.register.table import table
from rtscreen.screening.site import stored_site

_QUIET_S = 5.0  # a running session writes to its recording several times a second


def list_participants(folder: Path, code: str | None = None, visit: str | None = None) -> list[Participant]:
    """Everyone, or one participant; with ``visit``, those who have that visit, and it alone."""
    with reading(folder) as register:
        found = people.participants(register) if code is None else [people.participant(register, code)]
    if visit is None:
        return found
    for person in found:
        person.visits = [one for one in person.visits if fields.folded(one.name) == fields.folded(visit)]
    return [person for person in found if person.visits or code]


def edit_participant(folder: Path, code: str, visit: str, typed: Mapping[str, str]) -> None:
    """Set fields of a participant and of one visit: all of them, or none if one is wrong."""
    with editing(folder) as register:
        people.edit(register, code, visit, typed)


def leave_out(folder: Path, code: str, reason: str | None) -> None:
    with editing(folder) as register:
        people.leave_out(register, code, reason)


def check_ended(folder: Path, session: FiledSession) -> None:
    """Refuse a session that some process is still recording."""
    with suppress(OSError):
        age_s = time.time() - session_files(folder, session.name).recording.stat().st_mtime
        if not session.facts.get("status") and 0 <= age_s < _QUIET_S:
            raise InputError(
                f"The session {session.name} is still being recorded. Try again when it has ended."
            )


def move_session(folder: Path, name: str, code: str, visit: str) -> None:
    """File a session under another participant or visit. Its result stays, and its report is written again."""
    files, visit = session_files(folder, name), fields.checked_visit(visit)
    with editing(folder) as register:
        session = filed_session(register, name)
        check_ended(folder, session)
        before = people.find_participant(register, session.participant or "")
        people.edit(register, code, "", {})
        after, summary = people.participant(register, code), files.read_summary()
        summary["participant"], summary["visit"] = after.code, visit
        moved = not before or before.row != after.row
        if moved and (result := summary.get("result")):
            result["notes"] = impersonal(result.get("notes", ())) + age_notes(after, stored_site(summary))
        had_report = moved and files.report.is_file()
        files.write_summary(summary)
        if moved:
            files.report.unlink(missing_ok=True)
        register.rows("UPDATE sessions SET stamp = 'moved' WHERE name = ?", name)
        register.rows("UPDATE members SET participant = ? WHERE session = ?", after.row, name)
        now_at = filed_session(refresh(register), name).visit
        # Neither history names the other person, whose withdrawal must leave no trace.
        register.log(
            after.row, now_at, f"session {name}", None if moved else f"visit {session.visit}", "moved here"
        )
        if moved and before:
            register.log(before.row, session.visit, f"session {name}", None, "moved away")
            if len(before.sessions) == 1 and not _has_typed_data(before):
                # It was only a mistyped code.
                register.rows("DELETE FROM participants WHERE id = ?", before.row)
    if had_report:
        _write_report_again(files)


def _has_typed_data(person: Participant) -> bool:
    return any((person.label, person.sex, person.age, len(person.visits) > 1, person.visits[0].scores))


def _write_report_again(files: SessionFiles) -> None:
    from rtscreen.app.sessions import write_past_report

    with suppress(RtscreenError, OSError):  # the page offers to write a missing report
        write_past_report(files)


def table_as_csv(folder: Path) -> str:
    """The register as a table that a spreadsheet opens safely."""
    with reading(folder) as register:
        header, rows = table(register)
    cells = ([str(cell).lower() if isinstance(cell, bool) else cell for cell in row.values()] for row in rows)
    return csv_text(header, cells)
