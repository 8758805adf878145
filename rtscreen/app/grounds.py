"""Choose the reference that judges a session, and say where the person or equipment is unlike its volunteers."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.home import sessions_folder
from rtscreen.core.signals import Layout
from rtscreen.live.plan import Grounds, Plan
from rtscreen.register.database import Register, has_register
from rtscreen.register.equipment import Equipment
from rtscreen.register.filing import reading
from rtscreen.register.participants import Participant, find_participant
from rtscreen.register.references import KeptReference, kept_references, references_for
from rtscreen.screening.model import find_model, load_model
from rtscreen.screening.site import Site, load_site

_PERSONAL = "The participant"  # starts each note that depends on who was recorded


def with_register(plan: Plan) -> Plan:
    """The plan, with the sessions folder's own reference wherever it names none."""

    def grounds(plan: Plan, layout: Layout) -> Grounds:
        return choose_grounds(
            plan.folder or sessions_folder(), layout, plan.participant, plan.model, plan.site
        )

    return replace(plan, grounds=grounds)


def choose_grounds(folder: Path, layout: Layout, code: str, model: str | None, site: Path | None) -> Grounds:
    """Choose the model and reference. A register that cannot be read costs a note, and never the session."""
    equipment, person = Equipment.of(layout), None
    notes: list[str] = []
    if has_register(folder) and (code or site is None):
        try:
            with reading(folder) as register:
                person = find_participant(register, code)
                if site is None and (kept := _in_use(register, equipment, model, notes)):
                    model, site = model or kept.model, kept.path
                    if person and person.code in kept.members:
                        notes.append(f"{_PERSONAL} is one of the reference's own volunteers.")
        except RtscreenError as error:
            notes.append(f"The register could not be read, so its reference and ages were not used. {error}")
    if site is not None:
        loaded = load_site(site)
        notes += age_notes(person, loaded) + _device_notes(equipment, loaded)
    return model, site, notes


def _in_use(
    register: Register, equipment: Equipment, model: str | None, notes: list[str]
) -> KeptReference | None:
    """The newest reference for this equipment, and for ``model`` if given. If none, ``notes`` get the reason."""
    candidates = references_for(register, equipment)
    for kept in candidates:
        try:
            wanted = load_site(kept.path).model_hash
            found = load_model(model) if model else find_model(wanted) or load_model(kept.model)
        except InputError:
            break  # an older reference is no stand-in: it may hold someone who was left out
        if found.hash == wanted:
            return replace(kept, model=found.address)
        if not model:
            break
    if candidates:
        notes.append(
            "The site's reference could not be used: it was made for another model, or it or its model has been "
            "changed or removed. Make it again, on the page under Calibration."
        )
    elif others := [
        one.equipment
        for one in kept_references(register)
        if one.equipment and one.equipment.simulated == equipment.simulated
    ]:
        notes.append(
            f"The equipment ({equipment}) is not that of the site's volunteers ({others[0]}), so their reference "
            "was not used. Calibrate on this equipment."
        )
    return None


def age_notes(person: Participant | None, site: Site | None) -> list[str]:
    ages = site.volunteers.ages if site and site.volunteers else None
    if not (ages and person and person.age is not None) or ages[0] <= person.age <= ages[1]:
        return []
    return [
        f"{_PERSONAL}'s age lies outside the volunteers' ({ages[0]:g} to {ages[1]:g} years). The EEG changes with "
        "age, so the false-alarm rate and the ranges may not hold."
    ]


def impersonal(notes: Iterable[str]) -> list[str]:
    """The notes of a result that hold whoever was recorded."""
    return [note for note in notes if not note.startswith((f"{_PERSONAL}'s age", f"{_PERSONAL} is one of"))]


def _device_notes(equipment: Equipment, site: Site) -> list[str]:
    """A note if the device is not the volunteers'. Another rate or cap gets its note from the screener."""
    if (
        not site.volunteers
        or equipment.setup not in site.setups
        or equipment.device in site.volunteers.devices
    ):
        return []
    own, theirs = (name or "not stated" for name in (equipment.device, site.volunteers.devices[0]))
    return [
        f"The device ({own}) is not that of the volunteers ({theirs}). Unless the amplifier is the same, the "
        "false-alarm rate may not hold."
    ]
