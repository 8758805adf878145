"""How far each kind of equipment is from a reference, and who stands out among its volunteers."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.register.database import Register
from rtscreen.register.equipment import Equipment
from rtscreen.register.evidence import SiteEvidence, site_evidence
from rtscreen.register.fields import HEALTHY
from rtscreen.register.filing import reading
from rtscreen.register.participants import Participant, participants
from rtscreen.register.references import KeptReference, kept_references
from rtscreen.register.sessions import identify_equipment
from rtscreen.screening.site import Site, load_site

_FAR_SDS, _LEAST_TO_COMPARE = 3.5, 6


@dataclass
class Volunteer:
    """A healthy person on one kind of equipment. ``index`` is None if no recording has one from the group's model."""

    code: str
    age: float | None
    left_out: str | None
    usable: bool
    index: float | None
    findings: list[list[str]]
    far: bool = False


@dataclass
class VolunteerGroup:
    """The volunteers of one kind of equipment. ``outdated`` if the reference in use holds other people."""

    equipment: Equipment
    volunteers: list[Volunteer] = field(default_factory=list)
    kept: KeptReference | None = None
    site: Site | None = None
    evidence: SiteEvidence | None = None
    withdrawn: int = 0
    outdated: bool = False

    @property
    def counted(self) -> list[Volunteer]:
        return [one for one in self.volunteers if one.usable and not one.left_out]


def far_from_rest(indices: list[float]) -> list[bool]:
    """Which lie over 3.5 robust SDs from the median, on the logit scale, since indices crowd towards 0 and 1."""
    if len(indices) < _LEAST_TO_COMPARE:
        return [False] * len(indices)
    inside = np.clip(indices, 1e-6, 1 - 1e-6)
    logits = np.log(inside / (1 - inside))
    distances = np.abs(logits - np.median(logits))
    return (distances > _FAR_SDS * 1.4826 * max(float(np.median(distances)), 1e-6)).tolist()


def volunteer_groups(folder: Path) -> tuple[list[VolunteerGroup], list[str]]:
    """The groups, real and large ones first, and the codes of volunteers who have no recording yet."""
    with reading(folder) as register:
        people = participants(register, "label = ?", HEALTHY)
        identify_equipment(register, (session for person in people for session in person.sessions))
        in_use = {one.equipment: one for one in reversed(kept_references(register)) if one.equipment}
        kinds = dict.fromkeys([*(one.equipment for person in people for one in person.sessions), *in_use])
        groups = [_group(register, kind, people, in_use.get(kind)) for kind in kinds if kind]
    groups.sort(key=lambda group: (group.equipment.simulated, -len(group.volunteers)))
    return groups, [person.code for person in people if not any(one.equipment for one in person.sessions)]


def _group(
    register: Register, equipment: Equipment, people: list[Participant], kept: KeptReference | None
) -> VolunteerGroup:
    group = VolunteerGroup(equipment, kept=kept)
    with suppress(InputError):
        group.site = load_site(kept.path) if kept else None
    sessions = {
        person.code: [one for one in person.sessions if one.equipment == equipment] for person in people
    }
    models = Counter(one.facts.get("model_hash", "") for own in sessions.values() for one in own)
    model_hash = group.site.model_hash if group.site else max(models, key=models.__getitem__, default="")
    for person in (person for person in people if sessions[person.code]):
        screenings = [one.screening(model_hash) for one in sessions[person.code]]
        found = next((one for one in screenings if one.get("index") is not None), screenings[0])
        index = found.get("index")
        usable = index is not None or any(one.index is not None for one in sessions[person.code])
        group.volunteers.append(
            Volunteer(person.code, person.age, person.left_out, usable, index, found.get("findings", []))
        )
    indexed = [(one, one.index) for one in group.volunteers if one.index is not None]
    for (volunteer, _), far in zip(indexed, far_from_rest([index for _, index in indexed]), strict=True):
        volunteer.far = far
    if kept and group.site:
        group.evidence = site_evidence(register, group.site)
        group.withdrawn = len(group.site.indices) - len(kept.members)
        group.outdated = bool(group.withdrawn) or {one.code for one in group.counted} != set(kept.members)
    return group
