"""Rank tests of each measure: between the classes, and against questionnaires. A row is one test."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from rtscreen.core.errors import InputError
from rtscreen.core.tables import key as heading
from rtscreen.study.batch.people import Person
from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.cohort.reading import VISIT_COLUMNS
from rtscreen.study.groups.values import Values
from rtscreen.study.metrics import auc, auc_intervals

Row = dict[str, Any]
EVERYONE, SIGNIFICANT = "everyone", 0.05
_LEAST_FOR_CORRELATION = 6


def corrected(rows: list[Row], column: str = "p", suffix: str = "") -> list[Row]:
    """Sort ``rows`` by rising p, with Benjamini–Hochberg's q and Bonferroni's p over them all."""
    tested = [row for row in rows if np.isfinite(row[column])]
    rates = stats.false_discovery_control([row[column] for row in tested]) if tested else ()
    for row in rows:
        row[f"q{suffix}"] = row[f"p_bonferroni{suffix}"] = np.nan
    for row, rate in zip(tested, np.atleast_1d(rates).tolist(), strict=True):
        row[f"q{suffix}"], row[f"p_bonferroni{suffix}"] = rate, min(1.0, row[column] * len(tested))
    return sorted(rows, key=lambda row: np.nan_to_num(row[column], nan=2))


def _varies(known: np.ndarray) -> bool:
    return len(np.unique(known)) > 1


def blocks_of(
    table: np.ndarray, among: np.ndarray, testable: Callable[[np.ndarray], Any] = _varies
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """People and the columns that are known for just them and ``testable``, so that each block is tested at once."""
    known = np.isfinite(table) & among[:, None]
    alike = defaultdict(list)
    for column in range(table.shape[1]):
        if testable(table[known[:, column], column]):
            alike[known[:, column].tobytes()].append(column)
    for columns in alike.values():
        yield np.flatnonzero(known[:, columns[0]]), np.array(columns)


def rank_sum_z(values: np.ndarray, labels: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Van Elteren's stratified rank-sum statistic of each column; positive where cases are higher."""
    excess, variance = np.zeros((2, values.shape[1]))
    for stratum in np.unique(strata):
        own = labels[strata == stratum]
        count, cases = len(own), int(own.sum())
        if 0 < cases < count:
            ranks = stats.rankdata(values[strata == stratum], axis=0) / (count + 1) - 0.5
            excess += ranks[own == 1].sum(axis=0)
            variance += cases * (count - cases) / (count * (count - 1)) * (ranks**2).sum(axis=0)
    return excess / np.sqrt(np.where(variance > 0, variance, np.nan))


def _hedges_g(controls: np.ndarray, cases: np.ndarray) -> np.ndarray:
    freedom = len(controls) + len(cases) - 2
    pooled = np.sqrt(sum(len(group) * group.var(axis=0) for group in (controls, cases)) / freedom)
    return (
        (1 - 3 / (4 * freedom - 1))
        * (cases.mean(axis=0) - controls.mean(axis=0))
        / np.where(pooled, pooled, np.nan)
    )


def _between(values: np.ndarray, labels: np.ndarray, setups: np.ndarray) -> dict[str, Any]:
    controls, cases = values[labels == 0], values[labels == 1]
    test, (area, low, high) = stats.mannwhitneyu(cases, controls), auc_intervals(values, labels)
    return {
        "controls": np.full(values.shape[1], len(controls)),
        "cases": np.full(values.shape[1], len(cases)),
        "median_controls": np.median(controls, axis=0),
        "median_cases": np.median(cases, axis=0),
        "auc": area,
        "auc_low": low,
        "auc_high": high,
        "rank_biserial": 2 * area - 1,
        "hedges_g": _hedges_g(controls, cases),
        "auc_within_setup": [auc(column, labels, setups) for column in values.T],
        "p_within_setup": 2 * stats.norm.sf(np.abs(rank_sum_z(values, labels, setups))),
        "u": test.statistic,
        "z": rank_sum_z(values, labels, np.zeros(len(labels))),
        "p": test.pvalue,
    }


def rows_of(values: Values, columns: np.ndarray, figures: dict[str, Any], **fixed: Any) -> Iterator[Row]:
    for index, column in enumerate(columns):
        condition, name = values.keys[column]
        yield {"measure": name, "condition": condition, **fixed} | {
            key: own[index] for key, own in figures.items()
        }


def sexes(values: Values) -> list[str]:
    return sorted({person.sex for person in values.people} - {"", EVERYONE})


def differences(values: Values, sex: str = EVERYONE) -> list[Row]:
    """Mann–Whitney tests and effect sizes, among everyone or one sex."""
    setups, rows = np.array([person.setup for person in values.people]), []
    among = np.array([sex in (EVERYONE, person.sex) for person in values.people], dtype=bool)
    for people, columns in blocks_of(values.table, among):
        labels = values.labels[people]
        if np.bincount(labels, minlength=2).min() >= LEAST_PER_CLASS:
            figures = _between(values.table[np.ix_(people, columns)], labels, setups[people])
            rows += list(rows_of(values, columns, figures, among=sex))
    return corrected(corrected(rows, "p_within_setup", "_within_setup"))


def scores_in(people: Sequence[Person], column: str, visit: str | None = None) -> np.ndarray:
    """Each person's first number in a column, or NaN."""
    given = (
        [one.entry.score(column) for one in own.recordings if visit in (None, one.entry.visit)]
        for own in people
    )
    return np.array([next((score for score in own if score is not None), np.nan) for own in given])


def questionnaires(
    people: Sequence[Person], wanted: Sequence[str] = (), visits: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    """Each person's score, or NaN, in the ``wanted`` columns or else in every column with three or more numbers.

    Given two ``visits``, a score that was taken at both stands for its change.
    """
    found = {}
    columns = [name for name in people[0].recordings[0].entry.columns if name not in VISIT_COLUMNS]
    for column in map(heading, wanted or columns):
        scores = scores_in(people, column)
        if visits:
            change = scores_in(people, column, visits[0]) - scores_in(people, column, visits[1])
            scores = change if _varies(change[np.isfinite(change)]) else scores
        if len(np.unique(scores[np.isfinite(scores)])) >= 3:
            found[column] = scores
        elif wanted:
            raise InputError(
                f"The cohort has no column '{column}' with three or more different numbers. Check --score."
            )
    return found


def correlations(values: Values, scores: dict[str, np.ndarray]) -> list[Row]:
    """Spearman's rho among everyone, which the class alone can drive, and among the cases."""
    rows: list[Row] = []
    for name, score in scores.items():
        for among, members in ((EVERYONE, values.labels >= 0), ("cases", values.labels == 1)):
            for people, columns in blocks_of(values.table, members & np.isfinite(score)):
                if len(people) >= _LEAST_FOR_CORRELATION and np.ptp(score[people]) > 0:
                    ranks = stats.rankdata(values.table[np.ix_(people, columns)], axis=0)
                    test = stats.pearsonr(ranks, stats.rankdata(score[people])[:, None], axis=0)
                    figures = {"rho": test.statistic, "p": test.pvalue}
                    rows += rows_of(values, columns, figures, score=name, among=among, people=len(people))
    return corrected(rows)
