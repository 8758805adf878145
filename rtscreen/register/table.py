"""The register as a cohort table."""

from typing import Any

from rtscreen.register.database import Register
from rtscreen.register.fields import COLUMNS, RESULT_COLUMNS
from rtscreen.register.participants import Participant, Visit, participants
from rtscreen.register.sessions import FiledSession, identify_equipment


def table(register: Register) -> tuple[list[str], list[dict[str, Any]]]:
    """The headings, and a row for each session. A visit or participant without one has a row with no ``file``."""
    people = participants(register)
    identify_equipment(register, (session for person in people for session in person.sessions))
    scores = sorted({name for person in people for visit in person.visits for name in visit.scores})
    header = [*COLUMNS, *scores, *RESULT_COLUMNS]
    return header, [
        dict.fromkeys(header) | _row(person, visit, session)
        for person in people
        for visit in person.visits or [Visit("")]
        for session in visit.best_first or [None]  # type: ignore[list-item]
    ]


def _row(person: Participant, visit: Visit, session: FiledSession | None) -> dict[str, Any]:
    row: dict[str, Any] = {"person": person.code, "label": person.label, "sex": person.sex, "age": person.age}
    row |= {"left_out": person.left_out, "visit": visit.name, "date": visit.date, **visit.scores}
    if session:
        row |= {key: session.facts.get(key) for key in ("status", "index", "model", "simulated")}
        row["index_low"], row["index_high"] = session.facts.get("index_ci", (None, None))
        if session.equipment:  # its recording could be read
            row |= {"file": f"{session.name}.xdf", "setup": str(session.equipment)}
    return row
