"""How well scores tell two classes apart, with 95% intervals that hold for few people and perfect scores."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NotRequired, TypedDict, cast

import numpy as np
from scipy.special import betaincinv, stdtrit

THRESHOLD = 0.5  # the classes weigh the same in every fit, so this is the middle
_Z, _TAIL = 1.959964, 0.025
# In cross-validation each person is tested by a fit on the others, and also shapes the fits that test them. On noise
# that doubles a figure's variance. `python -m tools.interval_coverage` checks the intervals.
CROSS_VALIDATION_VARIANCE = 2.0
TITLES = {
    "auc": "AUC",
    "balanced_accuracy": "Balanced accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "f1": "F1",
}
Interval = list[float] | None


class Performance(TypedDict):
    """Each figure with its 95% interval. Where a class is absent, they are NaN and None."""

    auc: float
    auc_ci: Interval
    balanced_accuracy: float
    balanced_accuracy_ci: Interval
    sensitivity: float
    sensitivity_ci: Interval
    specificity: float
    specificity_ci: Interval
    f1: float
    f1_ci: Interval


class Subgroup(Performance):
    people: int
    cases: int
    controls: int


class Figures(Performance):
    """The evaluation that `train` and `evaluate` print and a model folder stores. It names nobody."""

    people: int
    classes: dict[str, int]
    simulated: bool
    by_setup: dict[str, Subgroup]
    confounds: dict[str, dict[str, float]]
    without_misplaced: NotRequired[Subgroup]


def _wins(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """``(cases, controls)``: the share of rounds in which the case scored higher. A tie counts half."""
    rounds = np.atleast_2d(scores)
    signs = (np.sign(row[labels == 1, None] - row[labels == 0]) for row in rounds)
    return reduce(np.add, signs) / len(rounds) / 2 + 0.5


def auc(scores: np.ndarray, labels: np.ndarray, setups: np.ndarray | None = None) -> float:
    """The area under the ROC curve; with ``setups``, of pairs who share one. NaN where there is no pair."""
    wins = _wins(scores, labels)
    if setups is not None:
        wins = wins[setups[labels == 1, None] == setups[labels == 0]]
    return float(wins.mean()) if wins.size else np.nan


def proportion_interval(hits: float, count: float) -> list[float]:
    """The exact (Clopper–Pearson) 95% interval of ``hits`` out of ``count``. Ten of ten gives 0.69 to 1."""
    low = betaincinv(hits, count - hits + 1, _TAIL) if hits > 0 else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - _TAIL) if hits < count else 1.0
    return [float(low), float(high)]


def mean_margin(values: np.ndarray) -> np.ndarray:
    """Half the width of Student's 95% interval of the mean of each column of ``(people, columns)``."""
    return stdtrit(len(values) - 1, 1 - _TAIL) * values.std(axis=0, ddof=1) / np.sqrt(len(values))


def correlation_interval(r: float, count: int) -> Interval:
    """Fisher's 95% interval of a correlation among ``count`` people; None where they are too few."""
    if count <= 3 or not abs(r) < 1:
        return None
    return np.tanh(np.arctanh(r) + np.array([-_Z, _Z]) / np.sqrt(count - 3)).tolist()


def auc_interval(area: np.ndarray | float, cases: int, controls: int, inflation: float = 1.0) -> np.ndarray:
    """The low and high ends of the 95% score interval of each AUC (Newcombe 2006, Stat Med 25:559, method 5).

    It holds every true AUC whose own variance, times ``inflation``, makes ``area`` plausible. So it keeps a width
    where the classes are wholly apart.
    """
    inside = np.array([area, area], dtype=float)
    outside = np.array([np.zeros_like(area), np.ones_like(area)], dtype=float)
    for _ in range(40):
        true = (inside + outside) / 2
        shape = 1 + ((cases + controls) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        plausible = (area - true) ** 2 <= _Z**2 * inflation * true * (1 - true) * shape / (cases * controls)
        inside, outside = np.where(plausible, true, inside), np.where(plausible, outside, true)
    return inside


def auc_intervals(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The AUC of each column of ``(people, columns)`` and the ends of its 95% interval, as three rows."""
    areas, cases = np.array([auc(column, labels) for column in values.T]), int(labels.sum())
    return np.vstack([areas, auc_interval(areas, cases, len(labels) - cases)])


def performance(
    scores: np.ndarray, labels: np.ndarray, flagged: np.ndarray | None = None, *, finished: bool = False
) -> Performance:
    """Measure how well scores part the classes.

    ``scores`` are ``(rounds, people)``. Figures are means over the rounds, not those of the mean score, which
    would flatter a single model. Intervals allow for cross-validation, unless one ``finished`` model gave the scores.
    """
    inflation = 1.0 if finished else CROSS_VALIDATION_VARIANCE
    flagged = np.atleast_2d(scores > THRESHOLD if flagged is None else flagged).mean(axis=0)
    cases, controls = int((labels == 1).sum()), int((labels == 0).sum())
    hits, alarms = flagged[labels == 1].sum(), flagged[labels == 0].sum()

    def share(part: float, whole: float) -> np.ndarray:
        return np.array([part / whole, *proportion_interval(part / inflation, whole / inflation)])

    found = dict.fromkeys(TITLES, np.full(3, np.nan))  # each figure, and the ends of its interval
    if cases:
        found["sensitivity"] = share(hits, cases)
    if controls:
        found["specificity"] = share(controls - alarms, controls)
    if cases and controls:
        area, jaccard = auc(scores, labels), share(hits, cases + alarms)
        found["auc"] = np.array([area, *auc_interval(area, cases, controls, inflation)])
        found["f1"] = 2 * jaccard / (1 + jaccard)
        both = np.array([found["sensitivity"], found["specificity"]])  # their margins add in squares
        margins = np.hypot(*(both - both[:, :1])) / 2
        found["balanced_accuracy"] = both[:, 0].mean() + margins * [0, -1, 1]
        # Leaving a person out tilts the fit against them, so noise can score far below chance. That proves nothing.
        for name in () if finished else ("auc", "balanced_accuracy"):
            found[name][2] = max(found[name][2], 0.5)
    figures: dict[str, Any] = {}
    for name, (value, *ends) in found.items():
        figures[name] = float(value)
        figures[f"{name}_ci"] = np.clip(ends, 0, 1).tolist() if np.isfinite(value) else None
    return cast(Performance, figures)


def among(
    inside: np.ndarray,
    scores: np.ndarray,
    labels: np.ndarray,
    flagged: np.ndarray | None = None,
    *,
    finished: bool = False,
) -> Subgroup:
    """The performance among some of the people, with their numbers."""
    people, cases = int(inside.sum()), int(labels[inside].sum())
    flagged = None if flagged is None else flagged[..., inside]
    own = performance(scores[..., inside], labels[inside], flagged, finished=finished)
    return {"people": people, "cases": cases, "controls": people - cases, **own}


def with_interval(value: float | None, interval: Sequence[float] | None) -> str:
    if value is None or np.isnan(value):
        return "undefined"
    if interval is None:
        return f"{value:.2f}"
    return f"{value:.2f} ({interval[0]:.2f}–{interval[1]:.2f})"


def summary_rows(evaluation: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The figures of an evaluation, in words."""
    rows = [
        (title, with_interval(evaluation[name], evaluation[f"{name}_ci"])) for name, title in TITLES.items()
    ]
    control, case = evaluation["classes"]
    groups = {f"within set-up {setup}": own for setup, own in evaluation["by_setup"].items()}
    if sound := evaluation.get("without_misplaced"):
        groups["without doubtful electrode labels"] = sound
    for group, own in groups.items():
        title = f"AUC {group} ({own['cases']} {case}, {own['controls']} {control})"
        rows.append((title, with_interval(own["auc"], own["auc_ci"])))
    if test := evaluation.get("permutation"):
        rows.append(
            (
                f"Labels shuffled {test['count']} times",
                f"mean AUC {test['mean_auc']:.2f}, p = {test['p_value']:.3f}",
            )
        )
        if within := test.get("within_setup"):
            rows.append(
                ("Shuffled within set-ups", f"mean AUC {within['mean_auc']:.2f}, p = {within['p_value']:.3f}")
            )
    return rows
