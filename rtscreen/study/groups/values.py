"""A table of measures, with a row for each person and a column for each condition and measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtscreen.biomarkers.changes import MINUS
from rtscreen.study.batch.biomarker_work import Key
from rtscreen.study.batch.people import Person
from rtscreen.study.cautions import Caution


@dataclass(frozen=True)
class Values:
    """A cohort's measures. ``table`` is ``(people, keys)``, NaN where a person lacks a value."""

    people: Sequence[Person]
    keys: Sequence[Key]
    table: np.ndarray

    @property
    def labels(self) -> np.ndarray:
        return np.array([person.label for person in self.people], dtype=int)

    @cached_property
    def _columns(self) -> dict[Key, int]:
        return {key: column for column, key in enumerate(self.keys)}

    def only(self, keys: Sequence[Key]) -> "Values":
        """These columns, in this order. One that nobody has is all NaN."""
        padded = np.column_stack([self.table, np.full(len(self.people), np.nan)])
        return Values(self.people, keys, padded[:, [self._columns.get(key, -1) for key in keys]])

    def within(self, conditions: Sequence[str]) -> "Values":
        return self.only([key for key in self.keys if key[0] in conditions])

    def among(self, chosen: np.ndarray) -> "Values":
        """The people picked by a mask."""
        return Values(
            [self.people[row] for row in np.flatnonzero(chosen).tolist()], self.keys, self.table[chosen]
        )

    def complete(self, cautions: list[Caution]) -> "Values":
        """The people who have every value. Each of the others adds a caution."""
        unknown = ~np.isfinite(self.table)
        for row in np.flatnonzero(unknown.any(axis=1)).tolist():
            condition, name = self.keys[int(unknown[row].argmax())]
            private = f"{self.people[row].name} has no {name}/{condition}."
            cautions.append(
                Caution("A person lacks a measure that the model needs, and was left out.", private)
            )
        return self.among(~unknown.any(axis=1))

    def beside(self, other: "Values") -> "Values":
        return Values(self.people, [*self.keys, *other.keys], np.hstack([self.table, other.table]))

    def pairs(self, change: str) -> tuple["Values", "Values"]:
        """The two sides of a change such as "music minus eyes-closed", for the measures that both have."""
        first, second = change.split(MINUS)
        names = [name for one, name in self.keys if one == first and (second, name) in self._columns]
        return self.only([(first, name) for name in names]), self.only([(second, name) for name in names])

    def change(self, change: str) -> "Values":
        first, second = self.pairs(change)
        return Values(self.people, [(change, name) for _, name in first.keys], first.table - second.table)
