"""Curves and scatter plots of a cohort, each as an embedded image, or None where the data give none."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import rankdata
from sklearn.decomposition import KernelPCA
from sklearn.metrics import roc_curve

from rtscreen.study.batch.biomarker_work import ERP_MS, Key
from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.groups.values import Values
from rtscreen.study.metrics import auc, mean_margin
from rtscreen.study.pages import COLOURS, GREY, embedded, figure, literal

_MOST_SETUPS = 6


def roc_curves(values: Values, keys: Sequence[Key]) -> str:
    """Draw the ROC curve of each measure. One that is lower in cases is turned round, and says so."""
    made, (axes,) = figure(10, 3.8)
    axes.plot([0, 1], [0, 1], ":", color=GREY)
    for (condition, name), column in zip(keys, values.only(keys).table.T, strict=True):
        labels, column = values.labels[np.isfinite(column)], column[np.isfinite(column)]
        area = auc(column, labels)
        label = (
            literal(f"{name}, {condition}", 70) + f": {max(area, 1 - area):.2f}" + ", turned" * (area < 0.5)
        )
        axes.plot(*roc_curve(labels, column if area >= 0.5 else -column)[:2], label=label)
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal", anchor="W")
    axes.legend(fontsize=9, loc="center left", bbox_to_anchor=(1.03, 0.5), frameon=False)
    return embedded(made)


def cell_means(
    panels: Mapping[str, np.ndarray], levels: Sequence[str], labels: np.ndarray, classes: tuple[str, str]
) -> str:
    """Draw each class's mean, with its 95% interval, over the ``levels`` of each ``(people, levels)`` panel."""
    columns = min(4, len(panels))
    rows = -(-len(panels) // columns)
    made, grid = figure(min(10, 5 * columns), 0.5 + 2.1 * rows, rows, columns)
    for axes, (title, cells) in zip(grid, panels.items(), strict=False):
        for label, name in enumerate(classes):
            own = cells[np.isfinite(cells).all(axis=1) & (labels == label)]
            at = np.arange(len(levels)) + 0.16 * (label - 0.5)
            axes.errorbar(
                at,
                own.mean(axis=0),
                mean_margin(own),
                fmt="os"[label],
                ms=4,
                color=COLOURS[label],
                label=literal(name),
            )
        slant = {"rotation": 30, "ha": "right"} if sum(map(len, levels)) > 24 else {}
        axes.set_xticks(range(len(levels)), [literal(one, 20) for one in levels], **slant)
        axes.set_xlim(-0.5, len(levels) - 0.5)
        axes.set_title(literal(title, 34), fontsize=9)
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    made.legend(
        *grid[0].get_legend_handles_labels(), fontsize=9, loc="outside upper right", ncols=2, frameon=False
    )
    return embedded(made)


def grand_averages(
    waves: Mapping[tuple[str, str, str], Mapping[str, np.ndarray]],
    labels: Mapping[str, int],
    classes: tuple[str, str],
) -> str | None:
    """Draw each class's mean ERP with its 95% interval. ``waves`` are as ``CohortMeasures.erps`` gives them."""
    panels = {}
    for key, own in waves.items():
        by_class = [
            np.array([wave for name, wave in own.items() if labels.get(name) == one]) for one in (0, 1)
        ]
        if min(map(len, by_class)) >= LEAST_PER_CLASS:
            panels[key] = by_class
    if not panels:
        return None
    made, grid = figure(10, 0.3 + 2.5 * -(-len(panels) // 3), -(-len(panels) // 3), 3)
    for axes, ((task, kind, electrode), by_class) in zip(grid, panels.items(), strict=False):
        axes.axhline(0, color=GREY, lw=0.5)
        for name, colour, people in zip(classes, COLOURS, by_class, strict=True):
            mean, margin = people.mean(axis=0), mean_margin(people)
            axes.fill_between(ERP_MS, mean - margin, mean + margin, color=colour, alpha=0.2, lw=0)
            axes.plot(ERP_MS, mean, color=colour, label=f"{literal(name, 20)} ({len(people)})")
        axes.set_title(literal(f"{task}/{kind}, {electrode}", 40), fontsize=9)
        axes.set(xlabel="ms", ylabel="µV")
        axes.sharey(grid[0])
        axes.legend(fontsize=8, frameon=False, loc="upper left")
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    return embedded(made)


def kernel_components(values: Values) -> np.ndarray:
    """Compute two kernel principal components, ``(people, 2)``, from the ranks of the measures.

    Only measures that most people have count, and a person who lacks most of them gets NaN.
    No label is used: components of measures selected by the label would part even random groups.
    """
    table = np.ma.masked_invalid(
        rankdata(values.table, axis=0, nan_policy="omit")
    )  # so that no outlier rules
    table = table[:, (table.count(axis=0) > len(table) / 2) & (table.std(axis=0).filled(0) > 0)]
    known, components = table.count(axis=1) > table.shape[1] / 3, np.full((len(table), 2), np.nan)
    if known.sum() > 2:
        standard = ((table - table.mean(axis=0)) / table.std(axis=0)).filled(0)[known]
        components[known] = KernelPCA(2, kernel="rbf", eigen_solver="dense").fit_transform(standard)
    return components


def scatter(values: Values, classes: tuple[str, str]) -> str:
    components, setups = kernel_components(values), np.array([person.setup for person in values.people])
    if len(set(setups.tolist())) > _MOST_SETUPS:  # more than a legend can hold
        setups = np.full(len(setups), "")
    made, (axes,) = figure(10, 4)
    for number, setup in enumerate(sorted(set(setups.tolist()))):
        for label, name in enumerate(classes):
            if (own := (setups == setup) & (values.labels == label)).any():
                title = literal(f"{name}, set-up {setup}" if setup else name)
                axes.plot(*components[own].T, "o^sDvP"[number], color=COLOURS[label], label=title)
    axes.set(xlabel="First component", ylabel="Second component")
    made.legend(fontsize=9, loc="outside right upper", frameon=False)
    return embedded(made)
