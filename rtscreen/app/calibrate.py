"""Make a site reference, save it, and put it to use in the sessions folder that it came from."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.register.equipment import Equipment
from rtscreen.register.fields import HEALTHY
from rtscreen.register.filing import editing, has_sessions, reading, session_files
from rtscreen.register.participants import Participant, participants
from rtscreen.register.references import keep_reference
from rtscreen.register.sessions import filed_sessions, identify_equipment, remember
from rtscreen.screening.site import Site
from rtscreen.study import calibration
from rtscreen.study.batch.indices import Index, trained_on
from rtscreen.study.batch.people import people_of
from rtscreen.study.batch.runner import Batch, Measured
from rtscreen.study.calibration import Calibration
from rtscreen.study.cautions import in_full, shareable
from rtscreen.study.cohort.reading import Entry, read_cohort
from rtscreen.study.outputs import check_new_file


def calibrate_site(
    cohort: Path, out: Path, model: str | None, batch: Batch, **choice: Any
) -> tuple[Site, list[str]]:
    """Write the reference of a cohort's healthy people to the new file ``out``. Returns it, and its cautions."""
    check_new_file(out)
    cohort = cohort.expanduser()
    registered = has_sessions(cohort) and not (cohort / "cohort.csv").is_file()
    # In a sessions folder, those who have no label are not volunteers.
    healthy = calibration.volunteers(
        read_cohort(cohort, need_labels=registered and not choice.get("label"), **choice)
    )
    for note in healthy.notes:
        batch.say(note)
    made = calibration.calibrate(healthy.entries, model, batch)
    check_new_file(out)  # again, since the recordings took a while
    out.parent.mkdir(parents=True, exist_ok=True)
    made.site.save(out)
    warnings = in_full(made.cautions)
    if registered:
        try:
            if equipment := _keep(cohort, made, batch, out.name):
                batch.say(f"From now on it judges this folder's new sessions of {equipment}.")
        except (RtscreenError, OSError) as error:
            warnings.append(f"The sessions folder has no note of this reference. {error}")
    return made.site, warnings


def calibrate_equipment(folder: Path, equipment: Equipment, model: str | None, batch: Batch) -> list[str]:
    """Make the reference of the folder's volunteers on one kind of equipment, and use it. Returns its cautions."""
    with reading(folder) as register:
        people = [person for person in participants(register, "label = ?", HEALTHY) if not person.left_out]
        identify_equipment(register, (session for person in people for session in person.sessions))
    entries = [
        _entry(folder, person, session.name)
        for person in people
        for session in person.sessions
        if session.equipment == equipment
    ]
    made = calibration.calibrate(tuple(entries), model, batch)
    _keep(folder, made, batch, None)
    codes = {entry.file.name: entry.person for entry in entries}
    return [
        re.sub(r"[\w-]+\.xdf", lambda name: codes.get(name[0], name[0]), text)
        for text in in_full(made.cautions)
    ]


def _entry(folder: Path, person: Participant, session: str) -> Entry:
    return Entry(session_files(folder, session).recording, person.code, label=0, age=person.age)


def _keep(folder: Path, made: Calibration, batch: Batch, saved_as: str | None) -> Equipment | None:
    """Keep the reference in the folder. Returns the equipment for which it is now in use, if any."""
    kinds = {Equipment.of(one.layout) for one in made.recordings}
    at_rest = all(one.entry.block == EYES_CLOSED for one in made.recordings)
    equipment = kinds.pop() if len(kinds) == 1 and at_rest else None
    screened = {one.entry.file.stem: _screening(one) for one in made.recordings}
    screened = _screen_others(folder, made, batch) | screened if equipment else {}
    with editing(folder) as register:
        sessions = {one.name: one for one in filed_sessions(register)}
        rows = {person.code: person.row for person in participants(register)}
        owners = {one.entry.file.stem: one.entry.person for one in made.recordings}
        if any(name not in sessions or sessions[name].participant != code for name, code in owners.items()):
            raise InputError(
                "A volunteer was withdrawn or a session moved meanwhile. Make the reference again."
            )
        members = {rows[code]: name for name, code in owners.items()}
        found = ((sessions[name].screenings, one, name) for name, one in screened.items() if name in sessions)
        remember(register, "screenings", [(old | {made.model.hash: one}, name) for old, one, name in found])
        keep_reference(
            register, made.site, made.model.address, equipment, members, shareable(made.cautions), saved_as
        )
    return equipment


def _screening(one: Measured) -> dict[str, Any]:
    if isinstance(one.results[0], str):
        return {"index": None}
    return {"index": float(one.arrays()["index"]), "findings": one.findings}


def _screen_others(folder: Path, made: Calibration, batch: Batch) -> dict[str, dict[str, Any]]:
    """Screen the labelled people who have no index from the reference's model, so that they count as evidence.

    Those who trained the model get none: it would find them too easily.
    """
    members = {one.entry.person for one in made.recordings}
    with reading(folder) as register:
        people = [one for one in participants(register, "label IS NOT NULL") if one.code not in members]
        identify_equipment(register, (session for person in people for session in person.sessions))
    entries = [
        _entry(folder, person, session.name)
        for person in people
        for session in person.sessions
        if session.equipment and session.equipment.fits(made.site) and not session.screening(made.model.hash)
    ]
    measured: list[Measured] = []
    if entries:
        with suppress(InputError):  # none can be read
            measured = batch.run(entries, Index(str(made.model.folder.absolute()), made.model.hash))[0]
    return {
        one.entry.file.stem: {"index": None} if trained_on(made.model, [person]) else _screening(one)
        for person in people_of(measured)
        for one in person.recordings
    }
