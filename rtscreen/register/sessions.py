"""The sessions that a register lists, and what it remembers of each so as not to measure it again."""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from rtscreen.core.documents import to_json
from rtscreen.core.errors import InputError
from rtscreen.recordings.reader import read
from rtscreen.register.database import Register
from rtscreen.register.equipment import Equipment
from rtscreen.register.filing import session_files


@dataclass(slots=True)
class FiledSession:
    """A session in the register. ``facts`` are those of its summary and result that lists need.

    ``equipment`` is None until ``identify_equipment`` has seen it. ``screenings`` hold the ``index`` and
    ``findings`` that a calibration found, by the model's hash.
    """

    name: str
    participant: str | None
    visit: str | None
    started: str
    facts: dict[str, Any]
    equipment: Equipment | None = None
    screenings: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def index(self) -> float | None:
        return self.facts.get("index")

    @property
    def is_noise(self) -> bool:
        """Whether its signal is no EEG, so that no measure of it means anything."""
        return any(code == "not-eeg" for code, _ in self.facts.get("findings", ()))

    def screening(self, model_hash: str) -> dict[str, Any]:
        """What one model found; empty if it has not screened this session."""
        return self.screenings.get(
            model_hash, self.facts if self.facts.get("model_hash") == model_hash else {}
        )


@lru_cache(maxsize=64)
def _equipment(stored: str | None) -> Equipment | None:
    return Equipment.model_validate_json(stored) if stored else None


def filed_sessions(register: Register, where: str = "1", *values: Any) -> list[FiledSession]:
    """The sessions, oldest first."""
    query = f"""SELECT name, code, visit, started, facts, equipment, screenings FROM sessions
        LEFT JOIN participants ON id = participant WHERE {where} ORDER BY started, length(name), name"""
    return [
        FiledSession(
            name, code, visit, started, json.loads(facts), _equipment(equipment), json.loads(more or "{}")
        )
        for name, code, visit, started, facts, equipment, more in register.rows(query, *values)
    ]


def filed_session(register: Register, name: str) -> FiledSession:
    if found := name.isprintable() and filed_sessions(register, "name = ?", name):
        return found[0]
    raise InputError(f"There is no session named {name!r}. Choose one from the list.")


def identify_equipment(register: Register, sessions: Iterable[FiledSession]) -> None:
    """Fill in each session's equipment, from its recording the first time. It stays None if that cannot be read."""
    found = []
    for session in sessions:
        if session.equipment is None:
            with suppress(InputError, OSError):
                layout = read(session_files(register.folder, session.name).recording).layout
                session.equipment = Equipment.of(layout)
                found.append((session.equipment.model_dump(), session.name))
    remember(register, "equipment", found)


def remember(register: Register, column: str, values: list[tuple[Any, str]]) -> None:
    """Keep values that can be computed again, each with its session's name. A full disk only costs time later."""
    if values:
        with suppress(sqlite3.OperationalError), register.writing():
            rows = [(to_json(value), name) for value, name in values]
            register.db.executemany(f"UPDATE sessions SET {column} = ? WHERE name = ?", rows)


def remembered_measures(register: Register, name: str) -> dict[str, Any]:
    return json.loads(register.value("SELECT measures FROM sessions WHERE name = ?", name) or "{}")
