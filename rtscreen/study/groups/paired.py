"""Paired tests of each measure, between two conditions or two visits of the same people. A row is one test."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.groups.ranks import EVERYONE, Row, blocks_of, corrected, rows_of
from rtscreen.study.groups.values import Values

GROUPS = {EVERYONE: (0, 1), "controls": (0,), "cases": (1,)}


def _figures(first: np.ndarray, second: np.ndarray) -> dict[str, Any]:
    changes = first - second
    count, mean, spread = len(changes), changes.mean(axis=0), changes.std(axis=0, ddof=1)
    varies = spread > 1e-9 * np.abs(mean)
    size = mean / np.where(varies, spread, np.nan)
    sizes = np.where(changes != 0, np.abs(changes), np.nan)
    ranks = np.nan_to_num(stats.rankdata(sizes, axis=0, nan_policy="omit"))
    signed_rank = 2 * stats.norm.sf(
        np.abs((np.sign(changes) * ranks).sum(axis=0)) / np.linalg.norm(ranks, axis=0)
    )
    t = size * np.sqrt(count)
    return {
        "mean_first": first.mean(axis=0),
        "mean_second": second.mean(axis=0),
        "mean_change": mean,
        "cohens_dz": size,
        "t": t,
        "p_signed_rank": signed_rank,
        # There is no t where everyone changes alike, as ratings may.
        "p": np.where(varies, 2 * stats.t.sf(np.abs(t), count - 1), signed_rank),
    }


def paired_tests(values: Values, changes: Iterable[str]) -> list[Row]:
    """Student's paired t and Wilcoxon's signed-rank test of changes such as "music minus eyes-closed"."""
    rows: dict[str, list[Row]] = {among: [] for among in GROUPS}
    for change in changes:
        (first, second), difference = values.pairs(change), values.change(change)
        for among, labels in GROUPS.items():
            members = np.isin(values.labels, labels)
            for people, columns in blocks_of(difference.table, members, lambda known: known.any()):
                if len(people) >= LEAST_PER_CLASS:
                    figures = _figures(*(side.table[np.ix_(people, columns)] for side in (first, second)))
                    rows[among] += rows_of(difference, columns, figures, among=among, people=len(people))
    return [row for own in rows.values() for row in corrected(own)]
