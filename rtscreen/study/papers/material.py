"""What a paper's sections are made from, and what they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtscreen.biomarkers.changes import sides
from rtscreen.study.batch.biomarker_work import Key
from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.groups.measures import CohortMeasures, Maps
from rtscreen.study.groups.values import Values
from rtscreen.study.papers.settings import Paper


class Figure(NamedTuple):
    """One of our results: its number, and that number as the page prints it."""

    value: float
    text: str


@dataclass(frozen=True)
class Part:
    """One section's results. A row has a figure for each column, or else says why the cohort cannot give it."""

    columns: tuple[str, ...]
    rows: dict[str, Sequence[Figure] | str]
    images: Sequence[str | None] = field(default=())


@dataclass(frozen=True)
class Material:
    """A measured cohort, in the two ``classes`` of a section. ``lacking`` says why it has no such classes."""

    paper: Paper
    measures: CohortMeasures
    maps: Maps
    values: Values
    classes: tuple[str, str]
    lacking: str = ""

    def why_absent(self, keys: Sequence[Key]) -> str:
        """Why the cohort has no such classes or conditions; "" if it has."""
        absent = [name for name in sides(self.measures.conditions) if name not in self.measures.present]
        needed = set(absent).intersection(sides(key[0] for key in keys))
        return self.lacking or (no_recordings(absent, self.paper) if needed else "")

    def why_missing(self, keys: Sequence[Key]) -> str:
        """Why too few people have all of these measures; "" if enough do."""
        known = np.isfinite(self.values.only(keys).table).all(axis=1) if keys else slice(0)
        return self.why_absent(keys) or too_few(self.values.labels[known], self.classes, self.paper)


def no_recordings(conditions: Sequence[str], paper: Paper) -> str:
    named = " or ".join(filter(None, [", ".join(conditions[:-1]), conditions[-1]]))
    return f"The cohort has no {named}. `rtscreen live --protocol {paper.protocol}` records that."


def too_few(labels: np.ndarray, classes: tuple[str, str], paper: Paper) -> str:
    counts = np.bincount(labels, minlength=2)
    if counts.min() >= LEAST_PER_CLASS:
        return ""
    who = (
        f"Only {counts[0]} {classes[0]} and {counts[1]} {classes[1]} people have"
        if counts.any()
        else "Nobody has"
    )
    return (
        f"{who} this measure, and {LEAST_PER_CLASS} of each class are needed. It takes a 19-channel cap and the whole "
        f"of `rtscreen live --protocol {paper.protocol}`."
    )
