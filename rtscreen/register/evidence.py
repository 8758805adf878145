"""The site's own evidence: how many of its patients a reference finds, and how many healthy people it flags."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rtscreen.core.errors import RtscreenError
from rtscreen.register.database import Register, has_register
from rtscreen.register.fields import DEPRESSED, HEALTHY
from rtscreen.register.filing import reading
from rtscreen.register.participants import participants
from rtscreen.register.sessions import identify_equipment
from rtscreen.screening.result import ELEVATED_P
from rtscreen.screening.site import Site

LEAST_PATIENTS = 10
_SAME_INDEX = 1e-7


@dataclass(frozen=True)
class Share:
    """So many of so many people, with the exact (Clopper–Pearson) 95% interval of that share."""

    count: int
    people: int
    interval: tuple[float, float]

    @classmethod
    def of(cls, flags: Sequence[bool]) -> "Share":
        from scipy.special import betaincinv

        count, rest = sum(flags), len(flags) - sum(flags)
        low = betaincinv(count, rest + 1, 0.025) if count else 0.0
        high = betaincinv(count + 1, rest, 0.975) if rest else 1.0
        return cls(count, len(flags), (float(low), float(high)))


@dataclass(frozen=True)
class SiteEvidence:
    """``found`` is None below ten patients. ``flagged_outside`` is of the healthy who are not in the reference."""

    patients: int = 0
    found: Share | None = None
    flagged: Share | None = None
    flagged_outside: Share | None = None
    members: int = 0  # people of the register who are in the reference


def _elevated(index: float, others: Sequence[float]) -> bool:
    return (1 + sum(other >= index for other in others)) / (len(others) + 1) <= ELEVATED_P


def site_evidence(register: Register, site: Site) -> SiteEvidence:
    """Judge each labelled person once, at their first visit on the site's equipment, and never against themselves."""
    people = participants(register, "label IS NOT NULL")
    identify_equipment(register, (session for person in people for session in person.sessions))
    labels: dict[int, str | None] = {}  # by place in the reference
    outside: dict[str | None, list[bool]] = {HEALTHY: [], DEPRESSED: []}
    for person in people:
        fitting = (one for one in person.sessions if one.equipment and one.equipment.fits(site))
        indices = [
            index for one in fitting if (index := one.screening(site.model_hash).get("index")) is not None
        ]
        own = (
            at
            for index in indices
            for at, value in enumerate(site.indices)
            if abs(index - value) < _SAME_INDEX
        )
        if (place := next((at for at in own if at not in labels), None)) is not None:
            labels[place] = person.label
        elif indices:
            outside[person.label].append(_elevated(indices[0], site.indices))
    flags = {label: list(verdicts) for label, verdicts in outside.items()}
    for at, index in enumerate(site.indices):
        flags[labels.get(at, HEALTHY)].append(_elevated(index, site.indices[:at] + site.indices[at + 1 :]))
    if (patients := len(flags[DEPRESSED])) < LEAST_PATIENTS:
        return SiteEvidence(patients, members=len(labels))
    others = Share.of(outside[HEALTHY]) if outside[HEALTHY] else None
    return SiteEvidence(patients, Share.of(flags[DEPRESSED]), Share.of(flags[HEALTHY]), others, len(labels))


def folder_evidence(folder: Path, site: Site | None) -> SiteEvidence:
    """The evidence in a sessions folder; none where it has no register that can be read."""
    if site and has_register(folder):
        with suppress(RtscreenError), reading(folder) as register:
            return site_evidence(register, site)
    return SiteEvidence()
