"""Mixed analysis of variance: class between people, condition and place within them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, product

import numpy as np
from scipy import stats
from scipy.linalg import helmert

from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.groups.ranks import Row, corrected
from rtscreen.study.groups.values import Values

_LOBES = ("frontal", "central", "temporal", "parietal", "occipital")
_MOST_PLACES = 12
FACTORS = ("condition", "place")


def mixed_anova(cells: np.ndarray, labels: np.ndarray, factors: Sequence[str]) -> Iterator[Row]:
    """Type III tests of ``(people, *levels of each factor)``. ``p`` has the Greenhouse–Geisser correction.

    Each effect is tested on its own orthonormal contrasts, whose covariance within the classes gives epsilon.
    """
    error_df, weight = len(labels) - 2, 1 / np.sum(1 / np.bincount(labels))
    for involved in product((False, True), repeat=len(factors)):
        bases = [helmert(size, full=True) for size in cells.shape[1:]]
        contrasts = reduce(
            np.kron, (one[1:] if used else one[:1] for one, used in zip(bases, involved, strict=True))
        )
        scores, count = cells.reshape(len(labels), -1) @ contrasts.T, len(contrasts)
        means = np.array([scores[labels == label].mean(axis=0) for label in (0, 1)])
        scatter = (scores - means[labels]).T @ (scores - means[labels])
        error = np.trace(scatter)
        if error <= 1e-20 * np.sum(cells**2):  # a factor with one level, or shares that always add up to 1
            continue
        epsilon = error**2 / (count * np.sum(scatter**2))
        within = [factor for factor, used in zip(factors, involved, strict=True) if used]
        for names, effect in ((within, means[1] + means[0]), (["class", *within], means[1] - means[0])):
            if names:
                squares = weight * effect @ effect
                ratio = squares / error * error_df
                yield {
                    "effect": " × ".join(names),
                    "people": len(labels),
                    "f": ratio,
                    "df_effect": count,
                    "df_error": count * error_df,
                    "epsilon": epsilon,
                    "partial_eta_squared": squares / (squares + error),
                    "p": stats.f.sf(ratio, epsilon * count, epsilon * count * error_df),
                }


def effect_names(*levels: int) -> list[str]:
    """The effects that ``mixed_anova`` tests, given the number of levels of each of the ``FACTORS``."""
    names = ["class", *(factor for factor, count in zip(FACTORS, levels, strict=True) if count > 1)]
    return [" × ".join(one) for size in range(len(names)) for one in combinations(names, size + 1)]


def _designs(values: Values) -> Iterator[tuple[str, list[str], list[str], np.ndarray]]:
    """Each measure with its conditions, its places and ``(people, conditions, places)``.

    The places are the lobes, or else a measure's few own. A cell that most people lack is no part of the design.
    """
    columns: dict[str, dict[tuple[str, str], int]] = defaultdict(dict)
    for column in np.flatnonzero(np.isfinite(values.table).mean(axis=0) > 0.5).tolist():
        condition, name = values.keys[column]
        measure, _, place = name.rpartition("/")
        columns[measure][condition, place] = column
    for measure, own in columns.items():
        conditions, places = (list(dict.fromkeys(names)) for names in zip(*own, strict=True))
        places = (
            [name for name in _LOBES if name in places]
            or [name for name in places if name != "global"]
            or places
        )
        conditions = [one for one in conditions if all((one, place) in own for place in places)]
        if conditions and len(places) <= _MOST_PLACES:
            yield (
                measure,
                conditions,
                places,
                values.table[:, [[own[one, at] for at in places] for one in conditions]],
            )


def _post_hoc(cells: Mapping[tuple[str, str], np.ndarray], labels: np.ndarray) -> Iterator[Row]:
    """Welch's t between the classes in each cell, with Bonferroni's correction for the cells of one analysis."""
    for (condition, place), cell in cells.items():
        controls, cases = cell[labels == 0], cell[labels == 1]
        if np.ptp(controls) > 0 and np.ptp(cases) > 0:
            test = stats.ttest_ind_from_stats(
                *(figure for one in (cases, controls) for figure in (one.mean(), one.std(ddof=1), len(one))),
                equal_var=False,
            )
            yield {
                "condition": condition,
                "place": place,
                "mean_controls": controls.mean(),
                "mean_cases": cases.mean(),
                "t": test.statistic,
                "p": test.pvalue,
                "p_bonferroni": min(1.0, test.pvalue * len(cells)),
            }


def analyses(values: Values) -> tuple[list[Row], list[Row]]:
    """The effects of every measure, and the post-hoc tests. Each analysis takes the people who have all its cells."""
    effects: list[Row] = []
    post_hoc: list[Row] = []
    for measure, conditions, places, cells in _designs(values):
        complete = np.isfinite(cells).all(axis=(1, 2))
        cells, labels = cells[complete], values.labels[complete]
        if np.bincount(labels, minlength=2).min() >= LEAST_PER_CLASS:
            effects += [{"measure": measure} | row for row in mixed_anova(cells, labels, FACTORS)]
            named = dict(zip(product(conditions, places), cells.reshape(len(labels), -1).T, strict=True))
            post_hoc += [{"measure": measure} | row for row in _post_hoc(named, labels)]
    # Nearly every effect of place is real. Corrected together with them, effects of class would pass too easily.
    of_class = [row for row in effects if row["effect"].startswith("class")]
    others = [row for row in effects if not row["effect"].startswith("class")]
    return corrected(of_class) + corrected(others), post_hoc
