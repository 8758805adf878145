"""The group statistics of a cohort, as tables and as a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.documents import write_private
from rtscreen.core.tables import write_csv
from rtscreen.study import confounds
from rtscreen.study.batch.people import any_simulated
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution, in_full, refusal, shareable
from rtscreen.study.cohort.people import check_classes, check_cohort
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.groups import anova, plots, ranks
from rtscreen.study.groups.measures import USUAL_SETS, Values, measure_cohort
from rtscreen.study.groups.ranks import EVERYONE, Row
from rtscreen.study.pages import render

PAGE = "comparison.html"


@dataclass(frozen=True)
class Comparison:
    """Group statistics. ``tables`` hold rows by rising p: one sex after another, and effects of class first."""

    classes: tuple[str, str]
    values: Values
    tables: dict[str, list[Row]]
    cautions: list[Caution]

    def summary(self) -> dict[str, Any]:
        differences, people = self.tables["differences"], self.values.people
        several = len({person.setup for person in people}) > 1
        within = sum(row["q_within_setup"] < plots.SIGNIFICANT for row in differences)
        return {
            "people": len(people),
            "classes": dict(zip(self.classes, np.bincount(self.values.labels).tolist(), strict=True)),
            "simulated": any_simulated(people),
            "tests": len(differences),
            "significant": int(sum(row["q"] < plots.SIGNIFICANT for row in differences)),
            "significant_within_setup": int(within) if several else None,
        }

    def to_print(self) -> dict[str, Any]:
        return self.summary() | {"warnings": in_full(self.cautions), "tables": self.tables}

    def write(self, folder: Path) -> None:
        """The page, a CSV file for each table that has rows, and ``values.csv``, which alone names people."""
        for name, rows in self.tables.items():
            if rows:
                write_csv(folder / f"{name}.csv", rows[0], (row.values() for row in rows))
        values = self.values
        write_csv(
            folder / "values.csv",
            (
                "person",
                "label",
                "setup",
                "sex",
                "age",
                *(f"{name}/{condition}" for condition, name in values.keys),
            ),
            (
                (person.name, self.classes[person.label], person.setup, person.sex, person.age, *row.tolist())
                for person, row in zip(values.people, values.table, strict=True)
            ),
        )
        write_private(folder / PAGE, self._page())

    def _page(self) -> str:
        by_sex = {EVERYONE: self.tables["differences"]}
        for row in self.tables["differences_by_sex"]:
            by_sex.setdefault(row["among"], []).append(row)
        return render(
            PAGE,
            summary=self.summary(),
            warnings=shareable(self.cautions),
            tables=self.tables,
            class_effects=[row for row in self.tables["anova"] if row["effect"].startswith("class")],
            topomaps=plots.topomaps(by_sex),
            roc_curves=plots.roc_curves(self.values, self.tables["differences"]),
            scatter=plots.scatter(self.values, self.classes),
        )


def compare(
    cohort: Cohort,
    batch: Batch,
    sets: Sequence[str] = (),
    cleaning: Sequence[Mapping[str, Any]] | None = None,
    scores: Sequence[str] = (),
) -> Comparison:
    """Compare the classes. ``sets`` are families of measures and ``scores`` columns; each has a default."""
    check_cohort(cohort)
    values, cautions = measure_cohort(cohort.entries, sets or USUAL_SETS, cleaning, batch, cohort.condition)
    check_classes(values.labels.tolist(), cohort.classes, cautions)
    if not (differences := ranks.differences(values)):
        raise refusal(
            "No measure is known for three people of each class in one condition. Check --set, --condition and the "
            "cohort's `condition` column.",
            cautions,
        )
    sexes = sorted({person.sex for person in values.people} - {"", EVERYONE})
    effects, post_hoc = anova.analyses(values)
    tables = {
        "differences": differences,
        "differences_by_sex": [row for sex in sexes for row in ranks.differences(values, sex)],
        "anova": effects,
        "post_hoc": sorted(post_hoc, key=lambda row: row["p"]),
        "correlations": ranks.correlations(values, ranks.questionnaires(values.people, scores)),
    }
    audits = confounds.cohort_cautions(values.people, confounds.confounds(values.people))
    return Comparison(
        cohort.classes,
        values,
        tables,
        audits + confounds.placement_cautions(values.people, cohort.classes) + cautions,
    )
