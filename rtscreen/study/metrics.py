"""How well scores tell two classes apart, with intervals from resampling people."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NotRequired, TypedDict, cast

import numpy as np

THRESHOLD = 0.5  # the classes weigh the same in every fit, so this is the middle
_RESAMPLES, _ENDS = 2000, (2.5, 97.5)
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


def _draws(people: int, rng: np.random.Generator) -> np.ndarray:
    """``(1 + resamples, people)``: how often each is drawn. The first row is the cohort itself."""
    if not people:
        return np.empty((1 + _RESAMPLES, 0))
    return np.vstack([np.ones(people), rng.multinomial(people, np.full(people, 1 / people), _RESAMPLES)])


def _areas(scores: np.ndarray, labels: np.ndarray, cases: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """The AUC for each row of the draws of ``cases`` and ``controls``."""
    return np.einsum("ij,ij->i", cases @ _wins(scores, labels), controls) / (
        cases.shape[1] * controls.shape[1]
    )


def auc_intervals(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The AUC of each column of ``(people, columns)`` and the ends of its 95% interval, as three rows."""
    rng = np.random.default_rng(0)
    draws = [_draws(int((labels == label).sum()), rng) for label in (1, 0)]
    areas = np.array([_areas(column, labels, *draws) for column in values.T])
    return np.vstack([areas[:, 0], np.percentile(areas[:, 1:], _ENDS, axis=1)])


def performance(scores: np.ndarray, labels: np.ndarray, flagged: np.ndarray | None = None) -> Performance:
    """Measure how well scores part the classes.

    ``scores`` are ``(rounds, people)``. Figures are means over the rounds, not those of the mean score, which
    would flatter a single model. People are resampled within their class.
    """
    rng = np.random.default_rng(0)
    flagged = np.atleast_2d(scores > THRESHOLD if flagged is None else flagged).mean(axis=0)
    cases, controls = int((labels == 1).sum()), int((labels == 0).sum())
    case_draws, control_draws = _draws(cases, rng), _draws(controls, rng)
    hits, alarms = case_draws @ flagged[labels == 1], control_draws @ flagged[labels == 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        values = {
            "auc": _areas(scores, labels, case_draws, control_draws),
            "balanced_accuracy": (hits / cases + 1 - alarms / controls) / 2,
            "sensitivity": hits / cases,
            "specificity": 1 - alarms / controls,
            "f1": 2 * hits / (hits + alarms + cases) * (1 if cases and controls else np.nan),
        }
    found: dict[str, Any] = {}
    for name, drawn in values.items():
        defined = np.isfinite(drawn[0])
        found[name] = float(drawn[0])
        found[f"{name}_ci"] = np.percentile(drawn[1:], _ENDS).tolist() if defined else None
    return cast(Performance, found)


def among(inside: np.ndarray, scores: np.ndarray, labels: np.ndarray, flagged: np.ndarray | None) -> Subgroup:
    """The performance among some of the people, with their numbers."""
    people, cases = int(inside.sum()), int(labels[inside].sum())
    own = performance(scores[..., inside], labels[inside], None if flagged is None else flagged[..., inside])
    return {"people": people, "cases": cases, "controls": people - cases, **own}


def by_setup(
    scores: np.ndarray, labels: np.ndarray, setups: np.ndarray, flagged: np.ndarray | None = None
) -> dict[str, Subgroup]:
    """The performance among the people of each named set-up."""
    names = sorted(set(setups.tolist()) - {""})
    return {setup: among(setups == setup, scores, labels, flagged) for setup in names}


def with_interval(value: float | None, interval: Sequence[float] | None) -> str:
    if value is None or interval is None:
        return "undefined"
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
        alone = (
            min(own["cases"], own["controls"]) == 1 and own["auc_ci"]
        )  # resampling one person shows no uncertainty
        rows.append(
            (title, f"{own['auc']:.2f} (no interval)" if alone else with_interval(own["auc"], own["auc_ci"]))
        )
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
