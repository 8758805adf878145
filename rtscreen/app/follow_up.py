"""A participant's measures over the visits, and whether each change exceeds the noise of a retest."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rtscreen.biomarkers.headline import HEADLINE, METHOD, headline
from rtscreen.biomarkers.ranges import comparable, range_of, retest_noise
from rtscreen.core.errors import InputError
from rtscreen.recordings.reader import read
from rtscreen.register.database import Register
from rtscreen.register.fields import QUESTIONNAIRES
from rtscreen.register.filing import reading, session_files
from rtscreen.register.participants import Participant, participant
from rtscreen.register.references import references_for
from rtscreen.register.sessions import FiledSession, identify_equipment, remember, remembered_measures
from rtscreen.report.sections.verdict import upper_limit
from rtscreen.screening.site import Site, load_site, stored_site

Judgement = Literal["first", "no change", "higher", "lower", "noise unknown", "not comparable", "as scored"]


@dataclass(frozen=True)
class FollowedValue:
    """One visit's value. ``change`` is from the first visit that can be compared with it."""

    value: float
    judgement: Judgement
    change: float | None = None
    interval: list[float] | None = None


@dataclass(frozen=True)
class Series:
    """One measure, with a value or None for each visit. ``band`` is its typical range, ``scale`` its whole one."""

    key: str
    title: str
    decimals: int
    values: list[FollowedValue | None]
    noise: float | None = None
    band: tuple[float, float] | None = None
    scale: tuple[float, float] | None = None


@dataclass(frozen=True)
class FollowUp:
    person: Participant
    measures: list[Series]
    scores: list[Series]


def session_measures(register: Register, session: FiledSession) -> dict[str, float]:
    """A session's headline measures, which are taken once and then remembered."""
    if (stored := remembered_measures(register, session.name)).get("method") == METHOD:
        return stored["values"]
    with suppress(InputError, OSError):
        values = headline(read(session_files(register.folder, session.name).recording))
        if session.facts.get("status"):  # it has stopped growing
            remember(register, "measures", [({"method": METHOD, "values": values}, session.name)])
        return values
    return {}


def judged(change: float, noise: float | None, interval_noise: float = 0.0) -> Judgement:
    """A change is none if it is within the retest noise, or within what the two values' own intervals allow."""
    if abs(change) <= max(noise or 0.0, interval_noise):
        return "no change"
    return "noise unknown" if noise is None else "higher" if change > 0 else "lower"


def follow_up(folder: Path, code: str) -> FollowUp:
    with reading(folder) as register:
        person = participant(register, code)
        identify_equipment(register, person.sessions)
        # A visit's rest and its task may be two sessions.
        visits = [[one for one in visit.best_first if not one.is_noise] for visit in person.visits]
        measured = {one.name: session_measures(register, one) for sessions in visits for one in sessions}
        mains = [sessions[0] if sessions and sessions[0].index is not None else None for sessions in visits]
        measures = [_index(mains, _site(register, mains, same_model=True))]
        for key in (key for key, measure in HEADLINE.items() if measure.followed):
            having = [
                next((one for one in sessions if key in measured[one.name]), None) for sessions in visits
            ]
            measures.append(_measure(key, having, measured, _site(register, having, same_model=False)))
    names = dict.fromkeys([*QUESTIONNAIRES, *(name for visit in person.visits for name in visit.scores)])
    scores = [_score(name, [visit.scores.get(name) for visit in person.visits]) for name in names]
    return FollowUp(person, *([one for one in found if any(one.values)] for found in (measures, scores)))


def _alike(one: FiledSession, other: FiledSession, same_model: bool) -> bool:
    if same_model and one.facts.get("model_hash") != other.facts.get("model_hash"):
        return False
    return one is other or bool(one.equipment and other.equipment and one.equipment.is_like(other.equipment))


def _site(register: Register, sessions: list[FiledSession | None], same_model: bool) -> Site | None:
    """The reference for the latest visit's equipment: the one in use, or else the one that judged it."""
    if not (latest := next(filter(None, reversed(sessions)), None)) or not latest.equipment:
        return None
    for kept in references_for(register, latest.equipment):
        with suppress(InputError):
            site = load_site(kept.path)
            if not same_model or site.model_hash == latest.facts.get("model_hash"):
                return site
    with suppress(InputError):
        own = stored_site(session_files(register.folder, latest.name).read_summary())
        return own if own and latest.equipment.fits(own) else None
    return None


def _comparable(sessions: list[FiledSession | None], same_model: bool) -> list[FiledSession]:
    """Those on the equipment, and with the model, of the latest."""
    present = [one for one in sessions if one]
    return [one for one in present if _alike(one, present[-1], same_model)]


def _index(sessions: list[FiledSession | None], site: Site | None) -> Series:
    noise, alike = retest_noise(comparable(site), "index"), _comparable(sessions, same_model=True)

    def followed(session: FiledSession) -> FollowedValue:
        index, interval = session.facts["index"], session.facts.get("index_ci")
        if session not in alike or session is alike[0]:
            return FollowedValue(index, "first" if session in alike else "not comparable", None, interval)
        change = index - alike[0].facts["index"]
        # Each interval's side that faces the other value, joined as for the difference of two estimates.
        lower, upper = sorted((alike[0].facts, session.facts), key=lambda facts: facts["index"])
        sides = (
            facts.get("index_ci", [facts["index"]] * 2)[end] - facts["index"]
            for facts, end in ((lower, 1), (upper, 0))
        )
        return FollowedValue(index, judged(change, noise, math.hypot(*sides)), change, interval)

    band = (0.0, upper_limit(site)) if site else None
    return Series(
        "index", "Index", 3, [followed(one) if one else None for one in sessions], noise, band, (0.0, 1.0)
    )


def _measure(
    key: str, sessions: list[FiledSession | None], measured: dict[str, dict[str, float]], site: Site | None
) -> Series:
    noise, alike = retest_noise(comparable(site), key), _comparable(sessions, same_model=False)

    def followed(session: FiledSession) -> FollowedValue:
        value = measured[session.name][key]
        if session not in alike or session is alike[0]:
            return FollowedValue(value, "first" if session in alike else "not comparable")
        change = value - measured[alike[0].name][key]
        return FollowedValue(value, judged(change, noise), change)

    span, measure = range_of(comparable(site), key), HEADLINE[key]
    values = [followed(one) if one else None for one in sessions]
    return Series(
        key, measure.title, measure.decimals, values, noise, (span.low, span.high) if span else None
    )


def _score(name: str, totals: list[float | None]) -> Series:
    given = [(at, total) for at, total in enumerate(totals) if total is not None]
    values: list[FollowedValue | None] = [None] * len(totals)
    for at, total in given:
        first = at == given[0][0]
        values[at] = FollowedValue(
            total, "first" if first else "as scored", None if first else total - given[0][1]
        )
    title, highest = QUESTIONNAIRES.get(name, (name, None))
    decimals = 0 if all(total == int(total) for _, total in given) else 2
    return Series(name, title, decimals, values, scale=(0, highest) if highest else None)
