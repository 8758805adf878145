"""Every person's measures, condition by condition: as recorded, or with all conditions on an equal footing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import Any

import numpy as np

from rtscreen.biomarkers.changes import MINUS, sides
from rtscreen.biomarkers.conditions import Footing, common_footing
from rtscreen.biomarkers.task_measures import TASK
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.tables import key as heading
from rtscreen.features.microstates import common_maps
from rtscreen.study.batch.biomarker_work import BiomarkerWork, Key, RecordingMeasures
from rtscreen.study.batch.people import Person, people_of
from rtscreen.study.batch.runner import Batch, Measured, usable
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.people import LEAST_PER_CLASS, UNSPECIFIC, may_hold, no_such_condition
from rtscreen.study.cohort.reading import Cohort, Entry
from rtscreen.study.groups.values import Values

Maps = Mapping[str, Any] | None  # the microstate family's parameters
Records = dict[Entry, RecordingMeasures]
_AT = " at "  # joins a condition and a visit


@dataclass(frozen=True)
class CohortMeasures:
    """A measured cohort. The conditions ``asked`` for may be changes. A second pass runs when first needed.

    A person's recordings of one condition are averaged. ``work`` may fix the segment length and the footing, as a
    finished model does; otherwise they follow from the cohort.
    """

    people: Sequence[Person]
    asked: Sequence[str]
    visits: Sequence[str]
    work: BiomarkerWork
    batch: Batch

    @cached_property
    def _recordings(self) -> list[Measured]:
        return [one for person in self.people for one in person.recordings]

    def _decoded(self, measured: Iterable[Measured]) -> Records:
        asked = {heading(side): side for side in sides(self.asked)}

        def decoded(one: Measured) -> RecordingMeasures:
            entry, unmarked = one.entry, str(one.arrays()["unmarked_rest"])
            says_no_more = entry.condition in UNSPECIFIC and EYES_CLOSED in asked.values()

            def named(condition: str) -> str:
                if condition == unmarked and not says_no_more:  # a file without blocks is what its row says
                    condition = entry.condition or unmarked
                return asked.get(heading(condition), condition) + f"{_AT}{entry.visit}" * bool(self.visits)

            return RecordingMeasures.of(one.arrays(), named)

        return {one.entry: decoded(one) for one in measured if not isinstance(one.results[0], str)}

    def _again(self, measured: Sequence[Measured], **settings: Any) -> Records:
        entries = [one.entry for one in measured]
        return self._decoded(self.batch.run(entries, replace(self.work, **settings))[0])

    @cached_property
    def _own(self) -> Records:
        return self._decoded(self._recordings)

    @cached_property
    def present(self) -> list[str]:
        """The plain conditions that anyone has."""
        each = ((*own.lengths, *(condition for condition, _ in own.values)) for own in self._own.values())
        return list(dict.fromkeys(name for names in each for name in names))

    @cached_property
    def conditions(self) -> list[str]:
        """Those that were asked for, or else all; for two visits, the change of each."""
        plain = self.asked or dict.fromkeys(
            name.rpartition(_AT)[0] if self.visits else name for name in self.present
        )
        return [MINUS.join(f"{name}{_AT}{visit}" for visit in self.visits) or name for name in plain]

    @property
    def changes(self) -> list[str]:
        return [name for name in self.conditions if MINUS in name]

    def check_conditions(self) -> None:
        """Refuse a condition that was asked for and that nobody has."""
        for name in sides(self.conditions) if self.asked else ():
            if name not in self.present:
                raise no_such_condition(name, self.present)

    def lengths(self, condition: str) -> list[np.ndarray]:
        """For each person, the samples in each clean stretch of their first recording of a condition."""
        each = ((self._own[one.entry].lengths for one in person.recordings) for person in self.people)
        return [next((one[condition] for one in own if condition in one), np.empty(0, int)) for own in each]

    @cached_property
    def footing(self) -> Footing | None:
        """The amount of signal on which the conditions are compared; None where fewer than two have any."""
        each = ([own for own in self.lengths(name) if own.size] for name in sides(self.conditions))
        shared = [own for own in each if len(own) >= LEAST_PER_CLASS]
        return self.work.footing or (common_footing(shared) if len(shared) > 1 else None)

    @cached_property
    def segment_s(self) -> int:
        """The length of the segments on which people's complexity is compared: that of most recordings."""
        return median_low(int(one.arrays()["segment_s"]) for one in self._recordings)

    @cached_property
    def otherwise_segmented(self) -> list[Measured]:
        """The recordings whose complexity `rtscreen features` measures on segments of another length."""
        measured = self._recordings if "complexity" in self.work.sets else ()
        return [one for one in measured if one.arrays()["segment_s"] != self.segment_s]

    @cached_property
    def _equally_segmented(self) -> Records:
        if not self.otherwise_segmented:
            return self._own
        again = self._again(
            self.otherwise_segmented, sets=("complexity",), segment_s=self.segment_s, footing=None
        )
        records = dict(self._own)
        for entry, record in again.items():
            kept = {
                key: value for key, value in records[entry].values.items() if _family(key) != "complexity"
            }
            records[entry] = replace(records[entry], values=kept | record.values)
        return records

    @cached_property
    def _on_footing(self) -> Records:
        if self.footing is None:
            return self._equally_segmented
        sets = tuple(name for name in self.work.sets if name != TASK)
        records = self._again(self._recordings, sets=sets, footing=self.footing) if sets else dict(self._own)
        for entry, record in records.items():
            record.values.update(
                {key: one for key, one in self._own[entry].values.items() if _family(key) == TASK}
            )
        return records

    def common_maps(self, people: Sequence[Person] | None = None) -> Maps:
        """Fit microstate maps on one recording of each person who has the commonest set of good electrodes."""
        own: dict[tuple[str, ...], dict[str, np.ndarray]] = defaultdict(dict)
        for person in self.people if people is None else people:
            for one in person.recordings:
                if (maps := one.arrays()["maps"]).size:
                    own[self._own[one.entry].electrodes].setdefault(person.name, maps)
        electrodes = max(own, key=lambda electrodes: len(own[electrodes]), default=None)
        return None if electrodes is None else common_maps(own[electrodes].values(), electrodes)

    def _values(self, records: Records, maps: Maps) -> Values:
        found, wanted = {}, sides(self.conditions)
        for entry, record in records.items():
            found[entry] = record.values | record.microstates(maps)
        keys = [
            key for key in dict.fromkeys(key for own in found.values() for key in own) if key[0] in wanted
        ]
        table = np.empty((len(self.people), len(keys)))
        for row, person in zip(table, self.people, strict=True):
            each = (found.get(one.entry, {}) for one in person.recordings)
            stack = np.array([[own.get(key, np.nan) for key in keys] for own in each])
            known = np.isfinite(stack)
            row[:] = np.where(known, stack, 0).sum(axis=0) / np.where(
                known.any(axis=0), known.sum(axis=0), np.nan
            )
        return Values(self.people, keys, table)

    def as_recorded(self, maps: Maps) -> Values:
        """What `rtscreen features` gives in each plain condition, with microstates on common ``maps``."""
        return self._values(self._own, maps)

    def on_footing(self, maps: Maps) -> Values:
        """The values by which conditions compare, and the changes between them."""
        values = self._values(self._on_footing, maps)
        for change in self.changes:
            values = values.beside(values.change(change))
        return values

    def between_people(self, maps: Maps) -> Values:
        """The values by which people compare: as recorded, but with one segment length; changes on the footing."""
        plain = [name for name in self.conditions if name not in self.changes]
        if not plain:
            return self.on_footing(maps).within(self.changes)
        values = self._values(self._equally_segmented, maps).within(plain)
        return values.beside(self.on_footing(maps).within(self.changes)) if self.changes else values

    def erps(self) -> dict[tuple[str, str, str], dict[str, np.ndarray]]:
        """Each person's wave, by task, kind of trial and electrode."""
        tasks = {name.partition("/")[0] for name in sides(self.conditions)}
        waves: dict[tuple[str, str, str], dict[str, np.ndarray]] = defaultdict(dict)
        for entry, record in self._own.items():
            for key, wave in record.erps.items():
                if key[0] in tasks:
                    waves[key].setdefault(entry.person, wave)
        return waves

    def cautions(self) -> list[Caution]:
        measured = self._recordings
        refusals = Counter(reason for one in measured for reason in one.arrays()["refusals"].tolist())
        found = [
            Caution(f"In {count} of {len(measured)} recordings: {why}")
            for why, count in refusals.most_common(5)
        ]
        repeats = Counter((entry.person, name) for entry, own in self._own.items() for name in own.lengths)
        if twice := {
            person
            for (person, name), count in repeats.items()
            if count > 1 and name in sides(self.conditions)
        }:
            text = f"Several recordings of one condition are averaged, in {len(twice)} of the people."
            found.append(Caution(f"{text} If those are visits, name them in a column `visit`."))
        return found


def _family(key: Key) -> str:
    return key[1].partition("/")[0]


def measure_cohort(cohort: Cohort, work: BiomarkerWork, batch: Batch) -> tuple[CohortMeasures, list[Caution]]:
    """Measure the rows that may hold the cohort's ``conditions``, or all."""
    rows = may_hold(replace(cohort, notes=()), cohort.conditions)
    if not rows.entries:
        raise no_such_condition(sides(cohort.conditions)[0], (entry.condition for entry in cohort.entries))
    for note in rows.notes:
        batch.say(note)
    measured, cautions = batch.run(rows.entries, replace(work, footing=None))
    people = people_of(usable(measured, cautions))
    measures = CohortMeasures(people, cohort.conditions, cohort.visits, work, batch)
    return measures, cautions + measures.cautions()
