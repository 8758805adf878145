"""How a model's figures vary with the candidates of a search, or with the number of features; and their plots."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from rtscreen.study.batch.runner import ProgressBar, quietly
from rtscreen.study.metrics import Interval, auc, performance
from rtscreen.study.pages import GREY, embedded, figure, literal
from rtscreen.study.recipe import Recipe, Validation
from rtscreen.study.training.validation import Study

_COUNTS = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 35, 50)  # those of Mumtaz et al. 2017
_MARKS = "osD^v"


class Point(TypedDict):
    """The figures of one candidate, or of one number of features."""

    name: str
    balanced_accuracy: float
    balanced_accuracy_ci: Interval
    auc: float
    auc_within_setup: float


def point(name: str, scores: np.ndarray, study: Study) -> Point:
    found = performance(scores, study.labels)
    return Point(
        name=name,
        balanced_accuracy=found["balanced_accuracy"],
        balanced_accuracy_ci=found["balanced_accuracy_ci"],
        auc=found["auc"],
        auc_within_setup=auc(scores, study.labels, study.setups),
    )


def _names(candidates: Sequence[Recipe]) -> list[str]:
    """Each candidate, by the settings in which they differ."""
    settings = [
        (
            f"{one.signal.window_s} s",
            " ".join(one.signal.channels),
            f"c = {one.classifier.c:g}",
            f"gamma = {one.classifier.gamma:g}",
        )
        for one in candidates
    ]
    varied = [len(set(column)) > 1 for column in zip(*settings, strict=True)]
    return [", ".join(text for text, shown in zip(own, varied, strict=True) if shown) for own in settings]


def scores_by_count(
    study: Study, own: int, settings: Validation, progress: ProgressBar = quietly
) -> dict[int, np.ndarray]:
    """The scores with the usual numbers of features and with its ``own``, as far as the table has so many."""
    counts = sorted({min(count, len(study.tables[0].inputs.features)) for count in (*_COUNTS, own)})
    return dict(zip(counts, study.by_count(counts, settings, progress), strict=True))


def sweeps(study: Study, chosen: Recipe, progress: ProgressBar) -> dict[str, list[Point]]:
    """``search`` and ``by_count``, where the recipe searches or selects, each from one round of folds."""
    found, settings = {}, Validation(folds=chosen.search.folds, repeats=1)
    if len(study.candidates) > 1:
        each = zip(_names(study.candidates), study.by_candidate(settings, progress), strict=True)
        found["search"] = [point(name, scores, study) for name, scores in each]
    if chosen.selection.method != "none":
        table = study.tables[list(study.candidates).index(chosen)]
        alone = Study([chosen], [table], study.labels, study.setups, study.seed)
        by_count = scores_by_count(alone, chosen.selection.count, settings, progress)
        found["by_count"] = [point(str(count), scores, study) for count, scores in by_count.items()]
    return found


def search_plot(points: Sequence[Point], beside: Mapping[str, Sequence[float]] | None = None) -> str:
    """Draw each candidate's balanced accuracy with its interval, and any other figures ``beside`` it."""
    made, (axes,) = figure(10, 1.2 + 0.24 * len(points))
    places, values = np.arange(len(points)), np.array([one["balanced_accuracy"] for one in points])
    margins = np.abs(np.transpose([one["balanced_accuracy_ci"] for one in points]) - values)
    axes.errorbar(values, places, xerr=margins, fmt="o", ms=5, color="black", ecolor=GREY, label="By person")
    for number, (name, own) in enumerate((beside or {}).items(), 1):
        axes.plot(own, places, _MARKS[number], ms=5, mfc="none", color=f"C{number}", label=name)
    axes.axvline(0.5, color=GREY, lw=1, ls=":")
    axes.set_yticks(places, [literal(one["name"]) for one in points])
    axes.set(xlim=(0, 1.02), ylim=(len(points) - 0.4, -0.6), xlabel="Balanced accuracy")
    made.legend(fontsize=9, loc="outside upper right", ncols=3, frameon=False)
    return embedded(made)


def count_plot(curves: Mapping[str, Sequence[Point]]) -> str:
    """Draw balanced accuracy against the number of features. A curve that stands alone gets its interval."""
    made, (axes,) = figure(10, 3.4)
    for number, (name, points) in enumerate(curves.items()):
        counts, style = [int(one["name"]) for one in points], _MARKS[number % len(_MARKS)] + "-"
        values = [one["balanced_accuracy"] for one in points]
        axes.plot(counts, values, style, ms=4, label=literal(name))
        if len(curves) == 1:
            axes.fill_between(
                counts, *np.transpose([one["balanced_accuracy_ci"] for one in points]), alpha=0.15
            )
    axes.axhline(0.5, color=GREY, lw=1, ls=":")
    axes.set(ylim=(0, 1.02), xlabel="Number of features", ylabel="Balanced accuracy")
    made.legend(fontsize=9, loc="outside right upper", frameon=False)
    return embedded(made)
