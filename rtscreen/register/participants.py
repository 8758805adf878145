"""Look up and edit participants and their visits."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.register import fields
from rtscreen.register.database import Register, now
from rtscreen.register.fields import PERSONAL, FieldError, Value, folded
from rtscreen.register.filing import enrol, visit_named, visit_names
from rtscreen.register.sessions import FiledSession, filed_sessions


@dataclass(slots=True)
class Visit:
    """One visit. ``date`` is the one typed, or else its first session's. ``sessions`` are oldest first."""

    name: str
    date: str | None = None
    created: str = ""
    scores: dict[str, float] = field(default_factory=dict)
    sessions: list[FiledSession] = field(default_factory=list)

    @property
    def best_first(self) -> list[FiledSession]:
        """The sessions, led by the one that stands for the visit: the latest that has an index."""
        return sorted(self.sessions, key=lambda session: session.index is not None)[::-1]

    @property
    def result(self) -> dict[str, Any]:
        return self.best_first[0].facts if self.sessions else {}

    def to_dict(self) -> dict[str, Any]:
        shown = {"visit": self.name, "date": self.date, "scores": self.scores}
        return shown | {"status": self.result.get("status"), "index": self.result.get("index")}


@dataclass(slots=True)
class Participant:
    """A person, known by a code. ``left_out`` is the reason for keeping a volunteer out of new references."""

    row: int
    code: str
    label: str | None
    sex: str | None
    age: float | None
    left_out: str | None
    visits: list[Visit]

    @property
    def sessions(self) -> list[FiledSession]:
        """Visit by visit, each led by the session that stands for it."""
        return [session for visit in self.visits for session in visit.best_first]

    def to_dict(self) -> dict[str, Any]:
        """The keys that ``participants --json`` prints."""
        shown = {"code": self.code, "label": self.label, "sex": self.sex, "age": self.age}
        return shown | {"visits": [visit.to_dict() for visit in self.visits]}


def _plain(value: float | None) -> Any:
    return int(value) if value is not None and value == int(value) and abs(value) < 1e15 else value


def _in_time(visit: Visit) -> tuple[str, float, str]:
    number = int(visit.name) if visit.name.isdecimal() else math.inf
    return visit.date or visit.created[:10], number, visit.created


def participants(register: Register, where: str = "1", *values: Any) -> list[Participant]:
    """The participants in the order of enrolment, with their visits in the order of time."""
    visits: dict[str, dict[str, Visit]] = defaultdict(dict)
    joined = f"JOIN participants ON id = participant WHERE {where}"
    for code, name, date, created in register.rows(
        f"SELECT code, visit, date, created FROM visits {joined} ORDER BY visits.rowid", *values
    ):
        visits[code][name] = Visit(name, date, created)
    for code, name, score, value in register.rows(
        f"SELECT code, visit, name, value FROM scores {joined}", *values
    ):
        visits[code].setdefault(name, Visit(name)).scores[score] = _plain(value)
    for session in filed_sessions(register, where, *values):
        if session.participant and (name := session.visit):
            own = visits[session.participant]
            if not (visit := own.get(name) or Visit(name)).sessions:
                own[name] = own.pop(name, visit)  # last, so that visits of one second stay in order
                visit.date, visit.created = visit.date or session.started[:10] or None, session.started
            visit.sessions.append(session)
    query = f"SELECT id, code, label, sex, age, left_out FROM participants WHERE {where} ORDER BY id"
    return [
        Participant(row, code, label, sex, _plain(age), left_out, sorted(visits[code].values(), key=_in_time))
        for row, code, label, sex, age, left_out in register.rows(query, *values)
    ]


def find_participant(register: Register, code: str) -> Participant | None:
    return next(
        iter(participants(register, "folded = ?", folded(code.encode(errors="replace").decode()))), None
    )


def participant(register: Register, code: str) -> Participant:
    if found := find_participant(register, code):
        return found
    raise InputError(f"There is no participant {code!r} in {register.folder}. Check the code and the folder.")


def history(register: Register, person: Participant) -> list[dict[str, Any]]:
    """The edits, newest first."""
    keys = ("time", "visit", "field", "old", "new")
    query = f"SELECT {', '.join(keys)} FROM history WHERE participant = ? ORDER BY rowid DESC"
    return [dict(zip(keys, row, strict=True)) for row in register.rows(query, person.row)]


def edit(register: Register, code: str, visit: str, typed: Mapping[str, str]) -> None:
    """Set fields of a participant and of one visit, and add either if it is new. Empty text clears a field."""
    names = {name: fields.field_name(name) for name in typed}
    values = {names[name]: fields.checked_value(names[name], text) for name, text in typed.items()}
    known = find_participant(register, code)
    row = known.row if known else enrol(register, fields.checked_code(code))
    for name in PERSONAL:
        if name in values:
            _set_personal(register, row, name, values.pop(name))
    if values:
        visit = visit_named(register, row, fields.checked_visit(visit)) or _only_visit(register, row)
        register.rows("INSERT OR IGNORE INTO visits VALUES (?, ?, NULL, ?)", row, visit, now())
        for name, value in values.items():
            _set_of_visit(register, row, visit, name, value)
        register.rows(
            """DELETE FROM visits WHERE participant = ?1 AND date IS NULL
            AND visit NOT IN (SELECT visit FROM scores WHERE participant = ?1)""",
            row,
        )


def leave_out(register: Register, code: str, reason: str | None) -> None:
    """Keep a volunteer out of new references, or with no reason, let them back in."""
    checked = None if reason is None else fields.checked_reason(reason)
    _set_personal(register, participant(register, code).row, "left_out", checked)


def _only_visit(register: Register, row: int) -> str:
    if len(names := visit_names(register, row)) > 1:
        raise FieldError("visit", f"There are several visits ({', '.join(names)}). Name one with --visit.")
    return names[0] if names else "1"


def _set_personal(register: Register, row: int, name: str, value: Value) -> None:
    if (old := register.value(f"SELECT {name} FROM participants WHERE id = ?", row)) != value:
        register.rows(f"UPDATE participants SET {name} = ? WHERE id = ?", value, row)
        register.log(row, None, name, old, value)


def _set_of_visit(register: Register, row: int, visit: str, name: str, value: Value) -> None:
    here = "WHERE participant = ? AND visit = ?"
    if name == "date":
        old = register.value(f"SELECT date FROM visits {here}", row, visit)
        register.rows(f"UPDATE visits SET date = ? {here}", value, row, visit)
    else:
        old = register.value(f"SELECT value FROM scores {here} AND name = ?", row, visit, name)
        if value is None:
            register.rows(f"DELETE FROM scores {here} AND name = ?", row, visit, name)
        else:
            register.rows("INSERT OR REPLACE INTO scores VALUES (?, ?, ?, ?)", row, visit, name, value)
    if old != value:
        register.log(row, visit, name, old, value)
