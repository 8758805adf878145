"""Every person's biomarkers, condition by condition, with microstates on the group's common maps."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rtscreen.biomarkers.visit import measure_as_recorded
from rtscreen.core.errors import InputError
from rtscreen.core.markers import has_blocks
from rtscreen.core.recording import Recording
from rtscreen.core.tables import key as heading
from rtscreen.dsp.offline import cleaner
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.features import catalog
from rtscreen.features.microstates import common_maps
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.people import Person, people_of
from rtscreen.study.batch.runner import Batch, Measured, reviewed, usable
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.reading import Entry

USUAL_SETS = ("power", "cordance", "covariance", "complexity", "wavelet", "microstate", "omega")
_SEGMENT_S = 10  # complexity depends on it, so it is the same for everyone
_PIXELS = "covariance/image/"

Key = tuple[str, str]  # condition, and family/measure/place


@dataclass(frozen=True)
class BiomarkerWork:
    """Measures one recording. With ``cleaning`` None, each recording is cleaned as its protocol asked."""

    sets: tuple[str, ...]
    cleaning: Sequence[Mapping[str, Any]] | None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, recording: Recording) -> Arrays:
        found = measure_as_recorded(
            recording, self.sets, self.cleaning, parameters=self.parameters, segment_s=_SEGMENT_S
        )
        if NOT_EEG in found.findings:
            raise InputError(NOT_EEG.text)
        values = {
            (condition, name): value
            for condition, own in found.conditions.items()
            for name, value in own.values.items()
            if not name.startswith(_PIXELS)
        }
        refusals = [
            *found.refused.values(),
            *(step["refused"] for step in found.cleaning if "refused" in step),
        ]
        maps = found.parameters.get("microstate") or {}
        return reviewed(found.findings, found.notes) | {
            "keys": np.array(list(values), dtype=str).reshape(-1, 2),
            "values": np.array(list(values.values()), dtype=np.float64),
            "unmarked_rest": np.array("" if has_blocks(recording.markers) else found.rest_name or ""),
            "refusals": np.array(refusals, dtype=str),
            "maps": np.array(maps.get("maps", ()), dtype=np.float64),
            "map_sites": np.array(maps.get("sites", ()), dtype=str),
        }


@dataclass(frozen=True)
class Values:
    """A cohort's biomarkers. ``table`` is ``(people, keys)``, NaN where a person lacks a value."""

    people: Sequence[Person]
    keys: Sequence[Key]
    table: np.ndarray

    @property
    def labels(self) -> np.ndarray:
        return np.array([person.label for person in self.people])


def _keyed(one: Measured) -> dict[Key, float]:
    """A recording's values by condition. A file without blocks is in the condition that the cohort gives it."""
    arrays = one.arrays()
    rest = str(arrays["unmarked_rest"])
    return {
        (one.entry.condition or rest if condition == rest else condition, name): value
        for (condition, name), value in zip(arrays["keys"].tolist(), arrays["values"].tolist(), strict=True)
    }


def _common_maps(people: Sequence[Person]) -> dict[str, Any] | None:
    """Fit microstate maps on one recording of each person who has the commonest set of good electrodes."""
    own: dict[tuple[str, ...], dict[str, np.ndarray]] = defaultdict(dict)
    for person in people:
        for arrays in (one.arrays() for one in person.recordings):
            if arrays["maps"].size:
                own[tuple(arrays["map_sites"].tolist())].setdefault(person.name, arrays["maps"])
    electrodes = max(own, key=lambda electrodes: len(own[electrodes]), default=None)
    return None if electrodes is None else common_maps(own[electrodes].values(), electrodes)


def measure_cohort(
    entries: Sequence[Entry],
    sets: Sequence[str],
    cleaning: Sequence[Mapping[str, Any]] | None,
    batch: Batch,
    condition: str = "",
) -> tuple[Values, list[Caution]]:
    """Measure everyone, in one ``condition`` or in all. A person's recordings of one condition are averaged."""
    work = BiomarkerWork(tuple(catalog.chosen(sets)), None if cleaning is None else cleaner.checked(cleaning))
    measured, cautions = batch.run(entries, work)
    measured = usable(measured, cautions)
    people = people_of(measured)
    by_entry = {one.entry: _keyed(one) for one in measured}
    if maps := _common_maps(people):
        again, _ = batch.run(
            list(by_entry), replace(work, sets=("microstate",), parameters={"microstate": maps})
        )
        for entry, own in by_entry.items():
            by_entry[entry] = {
                key: value for key, value in own.items() if not key[1].startswith("microstate/")
            }
        for one in again:
            by_entry[one.entry] |= {} if isinstance(one.results[0], str) else _keyed(one)
    refusals = Counter(reason for one in measured for reason in one.arrays()["refusals"].tolist())
    cautions += [
        Caution(f"In {count} of {len(measured)} recordings: {why}") for why, count in refusals.most_common(5)
    ]

    keys = list(dict.fromkeys(key for own in by_entry.values() for key in own))
    keys = [key for key in keys if not condition or heading(key[0]) == heading(condition)]
    rows = []
    for person in people:
        stack = np.array(
            [[by_entry[one.entry].get(key, np.nan) for key in keys] for one in person.recordings]
        )
        rows.append(np.ma.masked_invalid(stack).mean(axis=0).filled(np.nan))
    return Values(people, keys, np.array(rows)), cautions
