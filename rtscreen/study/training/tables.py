"""A cohort's features, person by person, as a recipe is fitted on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rtscreen.core.signals import Signal
from rtscreen.features.extractor import Extractor
from rtscreen.features.microstates import common_maps
from rtscreen.screening.inputs import Inputs
from rtscreen.study.batch.extraction import Disturbance, Extraction, needs_maps
from rtscreen.study.batch.people import Person, people_of
from rtscreen.study.batch.runner import Batch, Work, usable
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.reading import Entry
from rtscreen.study.recipe import Recipe


@dataclass(frozen=True)
class FeatureTable:
    """A cohort's features. ``windows`` holds ``(windows, steps, features)`` for each person.

    For steadying, ``pairs`` is a table of stretches, each before and then after a nuisance, and ``owners`` gives
    the person of each pair.
    """

    inputs: Inputs
    windows: Sequence[np.ndarray]
    pairs: "FeatureTable | None" = field(default=None, kw_only=True)
    owners: Sequence[int] = field(default=(), kw_only=True)

    @cached_property
    def medians(self) -> np.ndarray:
        """Each person's median window, ``(people, features)``."""
        return np.array([np.median(own, axis=(0, 1)) for own in self.windows], dtype=np.float64)

    def changes(self, people: np.ndarray) -> np.ndarray:
        """The median windows of these people's pairs, ``(pairs, before and after, features)``."""
        if self.pairs is None:
            raise ValueError("steadying needs a table that was extracted for it")
        return self.pairs.medians.reshape(len(self.owners), 2, -1)[np.isin(self.owners, people)]

    def in_fold(self, train: np.ndarray) -> "FeatureTable":
        """The table as it is when only the people ``train`` may be learnt from."""
        return self

    def with_parameters(self, parameters: dict[str, Any]) -> "FeatureTable":
        """The table under what was fitted elsewhere."""
        return self


@dataclass(frozen=True)
class MicrostateTable(FeatureTable):
    """A table whose microstate columns are empty until maps have been fitted on a fold's training people."""

    signals: Sequence[np.ndarray]
    maps: Sequence[np.ndarray] = ()

    def in_fold(self, train: np.ndarray) -> FeatureTable:
        maps = common_maps([self.maps[person] for person in train], self.inputs.channels)
        return self.with_parameters({"microstate": maps})

    def with_parameters(self, parameters: dict[str, Any]) -> FeatureTable:
        inputs, later = self.inputs, needs_maps(self.inputs)
        extract = Extractor(np.array(inputs.features)[later].tolist(), parameters)
        windows = []
        for own, signals in zip(self.windows, self.signals, strict=True):
            filled = own.copy()
            filled[:, 0, later] = [extract(Signal(data, inputs.sfreq, inputs.channels)) for data in signals]
            # Screening skips a window in which a class never occurs. Where it never does, it lasts 0 ms.
            defined = np.isfinite(filled).all(axis=(1, 2))
            windows.append(filled[defined] if defined.any() else np.nan_to_num(filled, posinf=0))
        pairs = self.pairs and self.pairs.with_parameters(parameters)
        inputs = inputs.model_copy(update={"parameters": parameters})
        return FeatureTable(inputs, windows, pairs=pairs, owners=self.owners)


def _table(inputs: Inputs, people: Sequence[Person], work: int) -> FeatureTable:
    def pooled(name: str) -> list[np.ndarray]:
        return [np.concatenate([one.arrays(work)[name] for one in person.recordings]) for person in people]

    if needs_maps(inputs).any():
        return MicrostateTable(inputs, pooled("features"), pooled("signals"), pooled("maps"))
    return FeatureTable(inputs, pooled("features"))


def _with_pairs(table: FeatureTable, people: Sequence[Person], whole: int, disturbed: int) -> FeatureTable:
    """Add each person's stretch without and with each nuisance. Time is one too: the recording's two halves."""
    sides, owners = [], list[int]()
    for owner, person in enumerate(people):
        rest, stretch = (person.recordings[0].arrays(work) for work in (whole, disturbed))
        count, numbers = len(rest["features"]), stretch["nuisance"]
        sides += [(rest, np.arange((count + 1) // 2)), (rest, np.arange(count // 2, count))]
        for number in np.unique(numbers)[1:]:
            sides += [(stretch, numbers == 0), (stretch, numbers == number)]
        owners += [owner] * (len(sides) // 2 - len(owners))

    def picked(name: str) -> list[np.ndarray]:
        return [arrays[name][windows] for arrays, windows in sides]

    pairs = FeatureTable(table.inputs, picked("features"))
    if isinstance(table, MicrostateTable):
        pairs = MicrostateTable(table.inputs, pairs.windows, picked("signals"))
    return replace(table, pairs=pairs, owners=owners)


def works_for(recipe: Recipe) -> tuple[Work, ...]:
    """What must be measured in each recording."""
    inputs = recipe.inputs()
    disturbance = [Disturbance(inputs, audit=False)] if recipe.features.steadying else []
    return Extraction(inputs, recipe.signal.stride_s), *disturbance


def extract(
    entries: Sequence[Entry], recipes: Sequence[Recipe], batch: Batch
) -> tuple[list[Person], list[FeatureTable], list[Caution]]:
    """The people whom every recipe can use, and a table for each recipe; those that measure alike share one."""
    wanted = [works_for(recipe) for recipe in recipes]
    every = [work for own in wanted for work in own]
    works = [work for index, work in enumerate(every) if work not in every[:index]]
    measured, cautions = batch.run(entries, *works)
    people = people_of(usable(measured, cautions))
    places = [tuple(map(works.index, own)) for own in wanted]
    tables = {}
    for own, recipe in dict(zip(places, recipes, strict=True)).items():
        table = _table(recipe.inputs(), people, own[0])
        tables[own] = _with_pairs(table, people, *own) if own[1:] else table
    return people, [tables[own] for own in places], cautions
