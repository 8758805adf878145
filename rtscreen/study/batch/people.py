"""Groups the measured recordings of a cohort by person."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rtscreen.screening.site import Setup
from rtscreen.study.batch.runner import Measured


@dataclass(frozen=True)
class Person:
    """One person of a cohort. ``recordings`` are this person's usable ones, in the cohort's order."""

    name: str
    label: int
    setup: str
    sex: str
    age: float | None
    recordings: tuple[Measured, ...]

    @property
    def misplaced(self) -> bool:
        """Whether near electrodes are hardly more alike than far ones, as if they were labelled out of order."""
        return any(one.arrays()["misplaced"] for one in self.recordings)


def people_of(measured: Sequence[Measured]) -> list[Person]:
    """Group recordings by person. Where the cohort names no set-ups, differing rates or caps stand for them."""
    equipment = [Setup.of(one.layout) for one in measured]
    inferred = len(set(equipment)) > 1 and not any(one.entry.setup for one in measured)
    grouped: dict[str, list[Measured]] = {}
    for one in measured:
        grouped.setdefault(one.entry.person, []).append(one)
    people = []
    for name, own in grouped.items():
        setups = {str(Setup.of(one.layout)) if inferred else one.entry.setup for one in own} - {""}
        sex = next((one.entry.sex for one in own if one.entry.sex), "")
        age = next((one.entry.age for one in own if one.entry.age is not None), None)
        people.append(Person(name, own[0].entry.label or 0, " + ".join(sorted(setups)), sex, age, tuple(own)))
    return people


def any_simulated(people: Iterable[Person]) -> bool:
    return any(one.layout.simulated for person in people for one in person.recordings)
