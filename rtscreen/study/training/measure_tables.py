"""A cohort's measures of blocks, trials and tasks, one row a person, as a recipe is fitted on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rtscreen.biomarkers.changes import MINUS
from rtscreen.biomarkers.model_measures import measuring, split_name
from rtscreen.biomarkers.task_measures import TASK
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.montages import CAP19
from rtscreen.dsp.offline import cleaner
from rtscreen.dsp.offline.prepared import BAND_HZ, SFREQ
from rtscreen.features import catalog
from rtscreen.features.places import regions
from rtscreen.screening.inputs import Inputs
from rtscreen.study.batch.biomarker_work import BiomarkerWork, Key
from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.groups.measures import CohortMeasures, measure_cohort
from rtscreen.study.groups.values import Values
from rtscreen.study.recipe import SEQUENCE_KINDS, Recipe, matches
from rtscreen.study.training.tables import FeatureTable

# A feature must be known for this share of the people who have its pattern's commonest one.
_KNOWN_SHARE = 0.9


@dataclass(frozen=True)
class _MicrostateMeasures(FeatureTable):
    """A table whose microstate columns are measured again, on maps fitted to each fold's training people."""

    measures: CohortMeasures
    people: Sequence[Person]

    def in_fold(self, train: np.ndarray) -> FeatureTable:
        return self.with_parameters(
            {"microstate": self.measures.common_maps([self.people[row] for row in train])}
        )

    def with_parameters(self, parameters: dict[str, Any]) -> FeatureTable:
        values = self.measures.between_people(parameters["microstate"]).only(
            [*map(split_name, self.inputs.features)]
        )
        rows = {person.name: row for person, row in zip(values.people, values.table, strict=True)}
        # A class that never occurs lasts 0 ms.
        table = np.nan_to_num([rows[person.name] for person in self.people])
        inputs = self.inputs.model_copy(update={"parameters": self.inputs.parameters | parameters})
        return FeatureTable(inputs, list(table[:, None, None]))


def matching(values: Values, pattern: Key) -> list[Key]:
    """The measures that a condition and pattern name, less those that many people lack, such as a faint P300."""
    condition, stem = pattern
    means = regions(CAP19) if stem.count("/") < 2 else ()
    keys = [key for key in values.keys if key[0] == condition and matches(key[1], stem)]
    keys = [key for key in keys if key[1].rpartition("/")[2] not in means]
    counts = np.isfinite(values.only(keys).table).sum(axis=0)
    return [
        key for key, count in zip(keys, counts, strict=True) if count and count >= _KNOWN_SHARE * counts.max()
    ]


def table_of(values: Values, measures: CohortMeasures, inputs: Inputs) -> FeatureTable:
    """The table of ``values``, which are complete, and part of ``measures``."""
    inputs = inputs.model_copy(
        update={"features": tuple(f"{name}/{condition}" for condition, name in values.keys)}
    )
    rows = list(values.table[:, None, None])
    if any(name.startswith("microstate/") for name in inputs.features):
        return _MicrostateMeasures(inputs, rows, measures, values.people)
    return FeatureTable(inputs, rows)


def for_measures(recipe: Recipe, condition: str) -> tuple[Recipe, list[str]]:
    """The recipe without what only windows allow, and notes that say so. ``condition`` is that of --condition."""
    if recipe.classifier.kind in SEQUENCE_KINDS or recipe.search.channels:
        raise InputError(
            "Trial types, changes and tasks give one value a person, so they suit no network and no search over "
            "electrodes. Choose another --classifier or recipe."
        )
    for pattern in recipe.features.use:
        if (family := pattern.partition("/")[0]) != TASK:
            catalog.module(family)
        elif not (split_name(pattern)[0] or condition):
            raise InputError(
                f"Recipe {recipe.name}: name the block of {pattern}, as in task/d_prime/global/attention."
            )
    notes = [
        f"The measures are taken as `rtscreen features` takes them, at {BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz. The recipe's "
        "rate, band and windows do not apply"
        + ", nor does its steadying" * bool(recipe.features.steadying)
        + "."
    ]
    return recipe.changed(features={"steadying": 0}, search={"window_s": ()}), notes


def extract_measures(
    cohort: Cohort, recipe: Recipe, batch: Batch
) -> tuple[list[Person], FeatureTable, list[Caution]]:
    """The people who have the recipe's measures, and their table. A pattern without a condition takes the cohort's."""
    usual, signal = (*cohort.conditions, EYES_CLOSED)[0], recipe.signal
    patterns = [(condition or usual, stem) for condition, stem in map(split_name, recipe.features.use)]
    inputs = Inputs(
        channels=signal.channels,
        sfreq=SFREQ,
        band_hz=BAND_HZ,
        reference="average" if signal.reference == "average" else "recorded",
        cleaning=tuple(cleaner.checked(signal.cleaning)),
        features=recipe.features.use,
    )
    cohort = replace(cohort, conditions=tuple(dict.fromkeys(condition for condition, _ in patterns)))
    measures, cautions = measure_cohort(cohort, BiomarkerWork(**measuring(inputs), complete_only=True), batch)
    measures.check_conditions()
    values, keys = measures.between_people(measures.common_maps()), list[Key]()
    for condition, stem in patterns:
        if not (found := matching(values, (condition, stem))):
            known = dict.fromkeys(name.rpartition("/")[0] for one, name in values.keys if one == condition)
            raise InputError(
                f"Recipe {recipe.name}: no feature matches {stem} in {condition}. Choose from: "
                f"{', '.join([*known][:40]) or 'none; see `rtscreen features`'}."
            )
        keys += found
    values = values.only(list(dict.fromkeys(keys))).complete(cautions)
    footing = (
        {"footing": list(measures.footing)}
        if measures.footing and any(MINUS in one for one, _ in keys)
        else {}
    )
    inputs = inputs.model_copy(update={"window_s": measures.segment_s, "parameters": footing})
    return list(values.people), table_of(values, measures, inputs), cautions
