"""The site references that a sessions folder keeps, who is in each, and which one is in use."""

import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rtscreen.register.database import Register, now
from rtscreen.register.equipment import Equipment
from rtscreen.screening.site import Site

FOLDER = "references"


@dataclass(frozen=True)
class KeptReference:
    """A reference in the folder. ``model`` is what ``--model`` takes, and ``members`` are the codes still known.

    ``equipment`` is what it judges without being chosen, and is None if it mixes several. ``saved_as`` is the name of
    the copy that `rtscreen calibrate` wrote.
    """

    name: str
    path: Path
    made: str
    model: str
    equipment: Equipment | None
    saved_as: str | None
    cautions: list[str]
    members: list[str]

    def __str__(self) -> str:
        return f"{FOLDER}/{self.path.name}" + (f" (also saved as {self.saved_as})" if self.saved_as else "")


def kept_references(register: Register) -> list[KeptReference]:
    """The references, newest first."""
    query = "SELECT name, made, model, equipment, saved_as, cautions FROM site_references ORDER BY rowid DESC"
    members = register.rows("SELECT reference, code FROM members JOIN participants ON id = participant")
    return [
        KeptReference(
            name,
            register.folder / FOLDER / f"{name}.json",
            made,
            model,
            Equipment.model_validate_json(equipment) if equipment else None,
            saved_as,
            json.loads(cautions),
            [code for reference, code in members if reference == name],
        )
        for name, made, model, equipment, saved_as, cautions in register.rows(query)
    ]


def references_for(register: Register, equipment: Equipment) -> list[KeptReference]:
    """The references that may judge this equipment. The first is in use: the newest of the best match."""
    alike = [one for one in kept_references(register) if one.equipment and one.equipment.is_like(equipment)]
    return sorted(alike, key=lambda one: one.equipment != equipment)


def keep_reference(
    register: Register,
    site: Site,
    model: str,
    equipment: Equipment | None,
    members: Mapping[int, str],
    cautions: Sequence[str],
    saved_as: str | None,
) -> None:
    """Save a new reference. ``members`` gives the session of each participant's row; ``cautions`` name nobody."""
    folder, stamp = register.folder / FOLDER, f"{datetime.now():%Y%m%d-%H%M%S}"
    folder.mkdir(mode=0o700, exist_ok=True)
    taken = {one.name for one in kept_references(register)} | {path.stem for path in folder.iterdir()}
    names = (stamp + f"-{number}" * (number > 1) for number in itertools.count(1))
    name = next(name for name in names if name not in taken)
    row = (
        name,
        now(),
        model,
        equipment and equipment.model_dump_json(),
        saved_as,
        json.dumps(list(cautions)),
    )
    register.rows("INSERT INTO site_references VALUES (?, ?, ?, ?, ?, ?)", *row)
    for participant, session in members.items():
        register.rows("INSERT INTO members VALUES (?, ?, ?)", participant, name, session)
    site.save(folder / f"{name}.json")
