"""What else, besides the brain, could explain a cohort's labels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from rtscreen.study.batch.people import Person, any_simulated
from rtscreen.study.cautions import Caution
from rtscreen.study.metrics import auc, with_interval

_SIGNIFICANT, _LARGE_AUC, _GIVEAWAY_AUC, _FEW = 0.05, 0.75, 0.8, 10
_SHUFFLES, _MORE_SIGNAL = 2000, 1.2
TITLES = {"setup": "set-up", "sex": "sex", "age": "age"}


def _category(values: np.ndarray, labels: np.ndarray) -> dict[str, Any]:
    """Test how well a category predicts the label. The p-value comes from shuffling, so small cells do no harm."""
    members = (values == np.unique(values)[:, None]).astype(float)
    sizes, cases = members.sum(axis=1), members @ labels
    rng = np.random.default_rng(0)
    shuffled = members @ rng.permuted(np.tile(labels, (_SHUFFLES, 1)), axis=1).T
    as_extreme = (shuffled**2).T @ (1 / sizes) >= cases**2 @ (1 / sizes) - 1e-9  # ordered like chi-squared
    return {
        "right": int(np.maximum(cases, sizes - cases).sum()),
        "auc": auc(cases / sizes @ members, labels),
        "p_value": (1 + int(as_extreme.sum())) / (1 + _SHUFFLES),
    }


def _number(values: np.ndarray, labels: np.ndarray) -> dict[str, Any]:
    area, p_value = auc(values, labels), stats.mannwhitneyu(values[labels == 1], values[labels == 0]).pvalue
    return {"auc": max(area, 1 - area), "p_value": float(p_value)}


def confounds(people: Sequence[Person]) -> dict[str, dict[str, Any]]:
    """How well set-up, sex and age each predict the label alone, among the people for whom they are known."""
    found = {}
    for column in TITLES:
        known = [person for person in people if getattr(person, column) not in ("", None)]
        values = np.array([getattr(person, column) for person in known])
        labels = np.array([person.label for person in known])
        if len(set(labels.tolist())) == 2:
            test = _number if column == "age" else _category
            found[column] = {"people": len(known)} | test(values, labels)
    return found


def cohort_cautions(people: Sequence[Person], found: Mapping[str, Mapping[str, Any]]) -> list[Caution]:
    """Warn of confounds, simulated people and small classes. ``found`` is what ``confounds`` gave."""
    texts = []
    for column, test in found.items():
        if test["p_value"] < _SIGNIFICANT or test["auc"] >= _LARGE_AUC:
            right = f" for {test['right']} of {test['people']} people" if "right" in test else ""
            texts.append(
                f"Confound: {TITLES[column]} alone (column `{column}`) predicts the label{right} "
                f"(AUC {test['auc']:.2f}, p = {test['p_value']:.2g}). The figures may reflect {TITLES[column]} "
                "rather than the condition."
                + f" The {TITLES[column]} nearly gives the label away." * (test["auc"] >= _GIVEAWAY_AUC)
                + " Judge by those within each set-up." * (column == "setup")
            )
    if any_simulated(people):
        texts.append("The cohort holds simulated people. Its figures say nothing about real ones.")
    cases = sum(person.label for person in people)
    if 0 < (fewest := min(cases, len(people) - cases)) < _FEW:
        texts.append(f"The smaller class has only {fewest} people. Go by the intervals, not the figures.")
    if fewest and (unknown := [TITLES[column] for column in TITLES if column not in found]):
        texts.append(f"Not checked as confounds, since the cohort does not give them: {', '.join(unknown)}.")
    return [Caution(text) for text in texts]


def placement_cautions(people: Sequence[Person], classes: tuple[str, str]) -> list[Caution]:
    doubtful = [person for person in people if person.misplaced]
    if not doubtful:
        return []
    counts = np.bincount([person.label for person in doubtful], minlength=2)
    text = (
        f"Electrode labels may be out of order in {counts[0]} {classes[0]} and {counts[1]} {classes[1]} people: their "
        "neighbours are hardly more alike than distant electrodes. Any measure tied to a place can then part the "
        "classes for no clinical reason."
    )
    return [Caution(text, f"They are {', '.join(person.name for person in doubtful)}.")]


def amount_cautions(amounts: np.ndarray, people: Sequence[Person], condition: str) -> list[Caution]:
    """Warn where one class has clearly more clean signal in a condition. ``amounts`` is 0 for a person with none."""
    labels = np.array([person.label for person in people])[amounts > 0]
    amounts = amounts[amounts > 0]
    if len(set(labels.tolist())) < 2:
        return []
    less, more = sorted(np.median(amounts[labels == label]) for label in (0, 1))
    if more < _MORE_SIGNAL * less or _number(amounts, labels)["p_value"] >= _SIGNIFICANT:
        return []
    text = (
        f"Confound: one class has {more / less:.1f} times as much clean signal in {condition} as the other. Omega, "
        "coherence and entropies can differ by that alone."
    )
    return [Caution(text)]


def setup_cautions(by_setup: Mapping[str, Mapping[str, Any]]) -> list[Caution]:
    """Warn where the AUC within a set-up is doubtful."""
    texts = []
    for setup, own in by_setup.items() if len(by_setup) > 1 else ():
        fewest = min(own["cases"], own["controls"])
        if fewest < 2:
            count = "nobody" if fewest == 0 else "one person"
            texts.append(f"Set-up {setup} has {count} in one class, so the model cannot be judged within it.")
        elif fewest < _FEW or own["auc_ci"][0] <= 0.5:
            texts.append(
                f"Within set-up {setup} the AUC is {with_interval(own['auc'], own['auc_ci'])}"
                + f", and rests on only {fewest} people in one class" * (fewest < _FEW)
                + "."
                + " Chance lies inside that interval." * (own["auc_ci"][0] <= 0.5 <= own["auc_ci"][1])
            )
    return [Caution(text) for text in texts]
