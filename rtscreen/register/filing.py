"""Open a register, with each session of the folder filed under its participant and visit.

The files are the record. A summary is read again only when it has changed, so a long list opens quickly.
"""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from rtscreen.core.documents import to_json
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.register import database
from rtscreen.register.database import Register
from rtscreen.register.fields import folded

SUMMARY = ".session.json"
_FACTS = ("device", "simulated", "replayed", "seconds", "source", "source_path", "digest")
_RESULT = ("status", "index", "index_ci", "model", "model_hash")
_NO_SUMMARY = "missing"


@contextmanager
def editing(folder: Path) -> Iterator[Register]:
    """Open the register for one change, which is made whole or not at all."""
    with database.on_disk(folder) as register, register.writing():
        refresh(register)
        yield register


@contextmanager
def reading(folder: Path, files_suffice: bool = False) -> Iterator[Register]:
    """Open the register to look things up. It opens on a full or read-only disk too.

    With ``files_suffice``, a register that cannot be read gives way to what the sessions' files tell.
    """
    with ExitStack() as stack:
        register = None
        if database.has_register(folder) or has_sessions(folder):
            with suppress(RtscreenError), ExitStack() as attempt:
                register = refresh(attempt.enter_context(database.on_disk(folder)))
                stack.push(attempt.pop_all())
        try:
            register = register or refresh(stack.enter_context(database.in_memory(folder, copy=True)))
        except RtscreenError:
            if not files_suffice:
                raise
            register = refresh(stack.enter_context(database.in_memory(folder, copy=False)))
        yield register


def has_sessions(folder: Path) -> bool:
    return next(folder.glob(f"*{SUMMARY}"), None) is not None


def session_files(folder: Path, name: str) -> SessionFiles:
    return SessionFiles(folder / f"{name}.xdf")


def refresh(register: Register) -> Register:
    """Bring the list of sessions up to date with the files."""
    if register.db.in_transaction or _changes(register):
        with register.writing():
            changes = _changes(register)  # under the lock, so that a withdrawn participant does not come back
            register.db.executemany(
                "DELETE FROM sessions WHERE name = ?",
                [(name,) for name, stamp in changes.items() if not stamp],
            )
            found = [
                (_summary(register.folder, name), name, stamp) for name, stamp in changes.items() if stamp
            ]
            for summary, name, stamp in sorted(
                found, key=lambda one: _oldest_first(one[0]["started"], one[1])
            ):
                _file(register, name, stamp, summary)
    return register


def _oldest_first(started: str, name: str) -> tuple[str, int, str]:
    return started, len(name), name  # within one second, "-10" comes after "-9"


def _changes(register: Register) -> dict[str, str]:
    """The new stamp of each session that is new or changed, and "" for each that is gone."""
    stamps, names = {}, set()
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(register.folder) as entries:
        for entry in entries:
            names.add(name := entry.name)
            if (
                name.endswith(SUMMARY)
                and name[0] != "."
                and name.isprintable()
                and entry.is_file(follow_symlinks=False)
            ):
                with suppress(FileNotFoundError):
                    status = entry.stat()
                    stamps[name.removesuffix(SUMMARY)] = f"{status.st_mtime_ns} {status.st_size}"
    known = dict(register.rows("SELECT name, stamp FROM sessions"))
    # A recording that has lost its summary stays with its participant, so that withdrawal still finds it.
    stamps |= {name: _NO_SUMMARY * (f"{name}.xdf" in names) for name in known.keys() - stamps.keys()}
    return {name: stamp for name, stamp in stamps.items() if known.get(name) != stamp}


def _text(value: Any) -> str:
    return value.encode(errors="replace").decode().strip() if isinstance(value, str) else ""


def _summary(folder: Path, name: str) -> dict[str, Any]:
    """The little of a summary that lists need. A damaged one has a ``problem``, and no ``participant``."""
    try:
        summary = session_files(folder, name).read_summary()
    except InputError as error:
        return {"started": "", "facts": {"problem": str(error).replace(f"{folder}{os.sep}", "")}}
    facts: dict[str, Any] = {key: summary.get(key) for key in _FACTS}
    if isinstance(result := summary.get("result"), dict):
        facts |= {key: result.get(key) for key in _RESULT}
        facts["edited"] = "unedited" in result or None
        with suppress(KeyError, TypeError):
            facts["findings"] = [[one["code"], one["text"]] for one in result.get("findings", ())]
    return {key: _text(summary.get(key)) for key in ("started", "participant", "visit")} | {"facts": facts}


def _file(register: Register, name: str, stamp: str, summary: dict[str, Any]) -> None:
    before = register.rows("SELECT participant, visit, started FROM sessions WHERE name = ?", name)
    owner, visit, started = before[0] if before else (None, None, "")
    if (code := summary.get("participant")) is not None:
        earlier, owner = owner, enrol(register, code) if code else None
        if owner is None:
            visit = None
        elif summary["visit"] or owner != earlier:
            visit = visit_named(register, owner, summary["visit"]) or next_visit(
                register, owner, summary["started"][:10]
            )
    facts = {key: value for key, value in summary["facts"].items() if value is not None}
    try:
        text = json.dumps(facts, allow_nan=False)
    except ValueError:
        text = to_json(facts)
    register.rows(
        """INSERT INTO sessions (name, stamp, participant, visit, started, facts) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
        ON CONFLICT (name) DO UPDATE SET stamp = ?2, participant = ?3, visit = ?4, started = ?5, facts = ?6""",
        *(name, stamp, owner, visit, summary["started"] or started, text),
    )


def enrol(register: Register, code: str) -> int:
    """The row of the participant with this code in any letter case, which is added if it is new."""
    register.rows("INSERT OR IGNORE INTO participants (code, folded) VALUES (?, ?)", code, folded(code))
    return register.value("SELECT id FROM participants WHERE folded = ?", folded(code))


def visit_names(register: Register, participant: int) -> list[str]:
    query = "SELECT visit FROM visits WHERE participant = ?1 UNION SELECT visit FROM sessions WHERE participant = ?1"
    return [name for (name,) in register.rows(query, participant)]


def visit_named(register: Register, participant: int, typed: str) -> str:
    """The visit's name as it was first spelt."""
    known = visit_names(register, participant) if typed else []
    return next((name for name in known if folded(name) == folded(typed)), typed)


def next_visit(register: Register, participant: int, day: str) -> str:
    """The visit of a session that names none: one typed for its ``day`` that has none yet, or else the next number."""
    waiting = register.value(
        """SELECT visit FROM visits WHERE participant = ?1 AND (date = ?2 OR date IS NULL AND created >= ?2)
        AND visit NOT IN (SELECT visit FROM sessions WHERE participant = ?1) ORDER BY rowid""",
        *(participant, day),
    )
    return waiting or next_number(visit_names(register, participant))


def next_number(names: list[str]) -> str:
    """The number of the visit that follows those named."""
    return str(max([len(names), *(int(name) for name in names if name.isdecimal())]) + 1)
