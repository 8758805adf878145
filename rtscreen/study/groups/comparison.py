"""The group statistics of a cohort, as tables and as a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.biomarkers.changes import MINUS, sides
from rtscreen.biomarkers.task_measures import TASK
from rtscreen.core.documents import write_private
from rtscreen.core.errors import InputError
from rtscreen.core.tables import write_csv
from rtscreen.dsp.offline import cleaner
from rtscreen.features import catalog
from rtscreen.study import confounds
from rtscreen.study.batch.biomarker_work import BiomarkerWork, Key
from rtscreen.study.batch.people import any_simulated
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution, in_full, refusal, shareable
from rtscreen.study.cohort.people import check_classes, check_cohort, check_one_visit, may_hold
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.groups import anova, paired, plots, ranks, scalp_plots
from rtscreen.study.groups.measures import CohortMeasures, Maps, measure_cohort
from rtscreen.study.groups.ranks import EVERYONE, SIGNIFICANT, Row
from rtscreen.study.groups.values import Values
from rtscreen.study.pages import render

PAGE = "comparison.html"
USUAL_SETS = ("power", "cordance", "covariance", "complexity", "wavelet", "microstate", "omega", TASK)
_CURVES = 5


@dataclass(frozen=True)
class Comparison:
    """Group statistics. ``tables`` hold rows by rising p: one group after another, and effects of class first."""

    classes: tuple[str, str]
    measures: CohortMeasures
    maps: Maps
    values: Values  # by which the classes were compared
    tables: dict[str, list[Row]]
    cautions: list[Caution]

    def summary(self) -> dict[str, Any]:
        differences, people, footing = self.tables["differences"], self.values.people, self.measures.footing
        several = len({person.setup for person in people}) > 1
        within = sum(row["q_within_setup"] < SIGNIFICANT for row in differences)
        return {
            "people": len(people),
            "classes": dict(zip(self.classes, np.bincount(self.values.labels).tolist(), strict=True)),
            "simulated": any_simulated(people),
            "tests": len(differences),
            "significant": int(sum(row["q"] < SIGNIFICANT for row in differences)),
            "significant_within_setup": int(within) if several else None,
            "equal_footing": footing and str(footing),
        }

    def to_print(self) -> dict[str, Any]:
        return self.summary() | {"warnings": in_full(self.cautions), "tables": self.tables}

    def write(self, folder: Path) -> None:
        """The page, a CSV file for each table that has rows, and the people's values, which alone name them."""
        for name, rows in self.tables.items():
            if rows:
                write_csv(folder / f"{name}.csv", rows[0], (row.values() for row in rows))
        write_values(folder / "values.csv", self.measures.as_recorded(self.maps), self.classes)
        if self.measures.footing:
            write_values(folder / "equal_footing.csv", self.measures.on_footing(self.maps), self.classes)
        write_private(folder / PAGE, self._page())

    def _page(self) -> str:
        differences = self.tables["differences"]
        by_sex, strongest = {EVERYONE: differences}, dict[Key, Key]()
        for row in self.tables["differences_by_sex"]:
            by_sex.setdefault(row["among"], []).append(row)
        for row in differences:  # one place for each measure
            key = row["condition"], row["measure"]
            strongest.setdefault((key[0], key[1].rpartition("/")[0]), key)
        mapped = dict([*scalp_plots.by_electrode(differences).items()][: scalp_plots.MOST_MAPS])
        labels = {person.name: person.label for person in self.values.people}
        return render(
            PAGE,
            summary=self.summary(),
            warnings=shareable(self.cautions),
            tables=self.tables,
            class_effects=[row for row in self.tables["anova"] if row["effect"].startswith("class")],
            pairs=[row for row in self.tables["paired"] if row["among"] == EVERYONE],
            mean_maps=scalp_plots.mean_maps(self.values, mapped, self.classes),
            topomaps=scalp_plots.rank_sum_maps(by_sex, list(mapped)),
            microstates=scalp_plots.microstate_maps(self.maps),
            erps=plots.grand_averages(self.measures.erps(), labels, self.classes),
            roc_curves=plots.roc_curves(self.values, list(strongest.values())[:_CURVES]),
            scatter=plots.scatter(self.values, self.classes),
        )


def write_values(path: Path, values: Values, classes: tuple[str, str]) -> None:
    write_csv(
        path,
        (
            "person",
            "label",
            "setup",
            "sex",
            "age",
            *(f"{name}/{condition}" for condition, name in values.keys),
        ),
        (
            (person.name, classes[person.label], person.setup, person.sex, person.age, *row.tolist())
            for person, row in zip(values.people, values.table, strict=True)
        ),
    )


def measure_cautions(
    measures: CohortMeasures, classes: tuple[str, str], on_footing: bool = False
) -> list[Caution]:
    """Warn of what else could part the classes: confounds, wiring, and the amount of signal.

    The amount cannot, for a change, or where the classes too are compared ``on_footing``.
    """
    people, found = measures.people, []
    for condition in () if on_footing else measures.conditions:
        amounts = np.array([own.sum() for own in measures.lengths(condition)])
        found += confounds.amount_cautions(amounts, people, condition)
    if not on_footing and (others := measures.otherwise_segmented):
        text = (
            f"Complexity depends on the length of its segments, so people are compared on {measures.segment_s} s. In "
            f"{len(others)} recordings `rtscreen features` takes another length, and values.csv follows it."
        )
        found.append(Caution(text, f"They are {', '.join(one.entry.file.name for one in others)}."))
    audits = confounds.cohort_cautions(people, confounds.confounds(people))
    return audits + confounds.placement_cautions(people, classes) + found


def footing_cautions(measures: CohortMeasures) -> list[Caution]:
    """Say who has some signal in a condition, but too little for the footing."""
    if (footing := measures.footing) is None:
        return []
    text = (
        f"A person has fewer than {footing} in a condition, which is left out where conditions are compared."
    )
    return [
        Caution(text, f"{person.name}, in {condition}.")
        for condition in sides(measures.conditions)
        for person, lengths in zip(measures.people, measures.lengths(condition), strict=True)
        if lengths.size and (lengths // footing.samples).sum() < footing.segments
    ]


def compare(
    cohort: Cohort,
    batch: Batch,
    sets: Sequence[str] = (),
    cleaning: Sequence[Mapping[str, Any]] | None = None,
    scores: Sequence[str] = (),
) -> Comparison:
    """Compare the classes, and conditions or visits. ``sets`` are families and ``scores`` columns, with defaults."""
    check_cohort(cohort)
    if not cohort.visits:
        check_one_visit(may_hold(cohort, cohort.conditions))
    elif any(MINUS in name for name in cohort.conditions):
        raise InputError("Give a change of visits or a change of conditions, not both.")
    catalog.chosen(name for name in sets if name != TASK)
    steps = None if cleaning is None else cleaner.checked(cleaning)
    measures, cautions = measure_cohort(
        cohort, BiomarkerWork(tuple(dict.fromkeys(sets or USUAL_SETS)), steps), batch
    )
    measures.check_conditions()
    check_classes([person.label for person in measures.people], cohort.classes, cautions)
    maps, plain = measures.common_maps(), sides(measures.conditions)
    values, within = measures.between_people(maps), measures.on_footing(maps).within(plain)
    if not (differences := ranks.differences(values)):
        raise refusal(
            "No measure is known for three people of each class in one condition. Check --set, --condition and the "
            "cohort's `condition` column.",
            cautions,
        )
    effects, post_hoc = anova.analyses(within)
    changes = measures.changes or [f"{later}{MINUS}{earlier}" for earlier, later in combinations(plain, 2)]
    tables = {
        "differences": differences,
        "differences_by_sex": [row for sex in ranks.sexes(values) for row in ranks.differences(values, sex)],
        "anova": effects,
        "post_hoc": sorted(post_hoc, key=lambda row: row["p"]),
        "paired": paired.paired_tests(within, changes),
        "correlations": ranks.correlations(
            values, ranks.questionnaires(values.people, scores, cohort.visits)
        ),
    }
    cautions = measure_cautions(measures, cohort.classes) + footing_cautions(measures) + cautions
    return Comparison(cohort.classes, measures, maps, values, tables, cautions)
