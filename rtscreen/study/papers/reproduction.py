"""A paper's study on a cohort: every result beside the paper's, or the reason why the cohort cannot give it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from math import isfinite
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from rtscreen.core.documents import write_private
from rtscreen.core.errors import InputError
from rtscreen.core.tables import write_csv
from rtscreen.dsp.offline import cleaner
from rtscreen.study import confounds
from rtscreen.study.batch.biomarker_work import BiomarkerWork
from rtscreen.study.batch.people import Person, any_simulated, people_of
from rtscreen.study.batch.runner import Batch, usable
from rtscreen.study.cautions import Caution, in_full, shareable
from rtscreen.study.cohort.people import check_cohort, check_one_visit, is_block, may_hold, resting
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.groups.comparison import footing_cautions, measure_cautions, write_values
from rtscreen.study.groups.measures import CohortMeasures, measure_cohort
from rtscreen.study.groups.values import Values
from rtscreen.study.pages import render
from rtscreen.study.papers import models, segments, statistics
from rtscreen.study.papers.material import Material, Part, no_recordings, too_few
from rtscreen.study.papers.settings import Paper, Section

PAGE = "reproduction.html"
_KINDS: dict[str, Callable[[Section, Material], Part]] = {
    "groups": statistics.groups,
    "anova": statistics.mixed_anova,
    "paired": statistics.changes,
    "correlation": statistics.correlation,
    "roc": statistics.roc,
    "means": statistics.scalp,
    "ranks": statistics.scalp,
    "microstates": statistics.picture,
    "erp": statistics.picture,
    "scatter": statistics.picture,
    "models": models.models,
}
_UNDEFINED = "A figure is undefined on this cohort: too few people have it, or all have the same value."


class Outcome(TypedDict):
    """One result. ``ours`` is None exactly where ``missing`` says why. The ``_text`` keys add spread or interval.

    ``paper`` is None where the paper prints no number, or only a bound. A percentage is given as a share.
    """

    name: str
    ours: float | None
    paper: float | None
    missing: str | None
    ours_text: str
    paper_text: str
    source: str
    leaks: bool


def _printed_number(text: str) -> float | None:
    found = re.match(r"(-?\d+\.?\d*)(%?)", text.replace("−", "-"))
    return round(float(found[1]) / (100 if found[2] else 1), 10) if found else None


def _outcomes(section: Section, part: Part, name: str) -> Iterator[Outcome]:
    row, printed = part.rows[name], chain(section.paper.get(name, ()), repeat(""))
    for column, figure, text in zip(
        part.columns, repeat(None) if isinstance(row, str) else row, printed, strict=False
    ):
        known = figure if figure and isfinite(figure.value) else None
        yield Outcome(
            name=f"{section.title}: {name}, {column}",
            ours=float(known.value) if known else None,
            paper=_printed_number(text),
            missing=None if known else row if isinstance(row, str) else _UNDEFINED,
            ours_text=known.text if known else "",
            paper_text=text,
            source=section.source,
            leaks=column == segments.LEAKING,
        )


@dataclass(frozen=True)
class Reproduction:
    paper: Paper
    classes: tuple[str, str]
    people: Sequence[Person]
    parts: Sequence[Part]  # one for each of the paper's sections
    cautions: list[Caution]
    material: Material | None = None

    def _sections(self) -> list[tuple[Section, Part, dict[str, list[Outcome]]]]:
        return [
            (section, part, {name: list(_outcomes(section, part, name)) for name in part.rows})
            for section, part in zip(self.paper.section, self.parts, strict=True)
        ]

    def results(self) -> list[Outcome]:
        return [one for *_, rows in self._sections() for row in rows.values() for one in row]

    def summary(self) -> dict[str, Any]:
        counts = np.bincount([person.label for person in self.people], minlength=2).tolist()
        return {
            "paper": self.paper.citation,
            "people": len(self.people),
            "classes": dict(zip(self.classes, counts, strict=True)),
            "simulated": any_simulated(self.people),
            "departures": [*self.paper.departures, *self._footing()],
        }

    def _footing(self) -> list[str]:
        if not (self.material and self.paper.equal_footing and (footing := self.material.measures.footing)):
            return []
        return [f"Many measures depend on the amount of signal, so every condition is measured on {footing}."]

    def to_print(self) -> dict[str, Any]:
        return self.summary() | {"warnings": in_full(self.cautions), "results": self.results()}

    def write(self, folder: Path) -> None:
        """The page, ``results.csv``, and ``values.csv``, which alone names people."""
        results, lacks = self.results(), defaultdict[str, dict[str, None]](dict)
        write_csv(folder / "results.csv", results[0], (one.values() for one in results))
        if self.material and self.material.values.keys:
            write_values(folder / "values.csv", self.material.values, self.classes)
        for section, _, rows in self._sections():
            for reason in filter(None, (one["missing"] for row in rows.values() for one in row)):
                lacks[reason][section.title] = None
        shown = {"sections": self._sections(), "warnings": shareable(self.cautions), "results": results}
        write_private(
            folder / PAGE, render(PAGE, paper=self.paper, summary=self.summary(), lacks=lacks, **shown)
        )


def _responding(material: Material, response: Cohort | str) -> Material:
    """The material in the classes of treatment response. ``response`` is that cohort, or why there is none."""
    if isinstance(response, str):
        lacking = (
            f"{response} Record before treatment, with `rtscreen live --protocol {material.paper.protocol}`."
        )
        nobody = material.values.among(np.zeros(len(material.values.people), bool))
        return replace(material, values=nobody, lacking=lacking)
    labels = {entry.person: entry.label or 0 for entry in response.entries}
    values = material.values.among(
        np.array([person.name in labels for person in material.values.people], bool)
    )
    people = [replace(person, label=labels[person.name]) for person in values.people]
    return replace(material, values=Values(people, values.keys, values.table), classes=response.classes)


def _from_measures(paper: Paper, cohort: Cohort, response: Cohort | str, batch: Batch) -> Reproduction:
    needs = paper.needs()
    cohort = replace(cohort, conditions=tuple(dict.fromkeys(condition for condition, _ in needs)))
    work = BiomarkerWork(
        tuple(dict.fromkeys(name.partition("/")[0] for _, name in needs)), cleaner.checked(paper.cleaning)
    )
    measures, cautions = CohortMeasures([], cohort.conditions, (), work, batch), list[Caution]()
    if (rows := may_hold(cohort, cohort.conditions)).entries:
        check_one_visit(rows)
        measures, cautions = measure_cohort(cohort, work, batch)
    maps = measures.common_maps()
    values = measures.on_footing(maps) if paper.equal_footing else measures.between_people(maps)
    material = Material(paper, measures, maps, values, cohort.classes)
    by_target = {"label": material, "response": _responding(material, response)}
    parts = [_KINDS[section.kind](section, by_target[section.target]) for section in paper.section]
    on_footing = paper.equal_footing and measures.footing is not None
    cautions += footing_cautions(measures) if on_footing else []
    cautions = measure_cautions(measures, cohort.classes, on_footing) + cautions
    return Reproduction(paper, cohort.classes, measures.people, parts, cautions, material)


def _from_seconds(paper: Paper, cohort: Cohort, batch: Batch) -> Reproduction:
    work, people, cautions = segments.SecondsWork.of(paper), list[Person](), list[Caution]()
    missing = no_recordings([paper.rest], paper)
    if may_hold(cohort, [paper.rest]).entries:
        check_one_visit(rows := resting(replace(cohort, conditions=(paper.rest,))))
        measured, cautions = batch.run(rows.entries, work)
        people = people_of(usable(measured, cautions))
        missing = too_few(np.array([person.label for person in people]), cohort.classes, paper)
    parts = [
        Part(segments.COLUMNS, dict.fromkeys(one.rows, missing))
        if missing
        else segments.segments(one, work, people, batch.progress)
        for one in paper.section
    ]
    audits = confounds.cohort_cautions(people, confounds.confounds(people))
    cautions = audits + confounds.placement_cautions(people, cohort.classes) + cautions
    return Reproduction(paper, cohort.classes, people, parts, cautions)


def reproduce(paper: Paper, cohort: Cohort, response: Cohort | str, batch: Batch) -> Reproduction:
    """Repeat a paper. ``response`` is the cohort by response to treatment, or the reason why it has none."""
    if isinstance(response, str):
        check_cohort(cohort)
    if cohort.visits or len(cohort.conditions) > 1 or not all(map(is_block, cohort.conditions)):
        raise InputError(
            "Give --visit one visit, and --condition one block, which stands for the paper's rest."
        )
    if cohort.conditions and cohort.conditions[0] != paper.rest:
        departure = f"The paper's rest is {paper.rest}. Here {cohort.conditions[0]} stands for it."
        paper = paper.model_copy(
            update={"rest": cohort.conditions[0], "departures": (departure, *paper.departures)}
        )
    if any(section.kind == "segments" for section in paper.section):
        return _from_seconds(paper, cohort, batch)
    return _from_measures(paper, cohort, response, batch)
