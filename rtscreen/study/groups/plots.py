"""The figures of a comparison, each as an embedded image, or None where the data give none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from scipy.stats import rankdata
from sklearn.decomposition import KernelPCA
from sklearn.metrics import roc_curve

from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.dsp.scalp_map import scalp_map
from rtscreen.study.groups.measures import Key, Values
from rtscreen.study.groups.ranks import Row
from rtscreen.study.pages import COLOURS, GREY, embedded, figure, literal

_MAPS, _CURVES, _LEAST_ELECTRODES = 6, 5, 8
_Z_SCALE = ScalarMappable(Normalize(-5, 5), "RdBu_r")
SIGNIFICANT = 0.05


def _stem(row: Row) -> Key:
    return row["condition"], row["measure"].rpartition("/")[0]


def _by_electrode(rows: Sequence[Row]) -> dict[Key, dict[str, Row]]:
    """Select the measures that cover the scalp, strongest first, each with its row at every electrode."""
    found: dict[Key, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        if (place := row["measure"].rpartition("/")[2]) in known_positions():
            found[_stem(row)][place] = row
    return {stem: own for stem, own in found.items() if len(own) >= _LEAST_ELECTRODES}


def _topomap(axes: Axes, rows: Mapping[str, Row]) -> None:
    places = flat_positions(rows)
    x, y, field = scalp_map({name: row["z"] for name, row in rows.items()})
    edge = y.max()
    axes.pcolormesh(x, y, field, cmap=_Z_SCALE.cmap, norm=_Z_SCALE.norm, shading="gouraud", rasterized=True)
    axes.add_patch(Circle((0, 0), edge, fill=False, zorder=2))
    axes.plot([-0.12, 0, 0.12], [edge - 0.01, edge + 0.13, edge - 0.01], color="black", lw=1)
    marked = np.array([row["q"] < SIGNIFICANT for row in rows.values()])
    axes.plot(*places[~marked].T, ".", color="black", ms=2)
    axes.plot(*places[marked].T, "o", color="black", mfc="white", ms=5, clip_on=False)
    axes.set(xlim=(-edge - 0.05, edge + 0.05), ylim=(-edge - 0.05, edge + 0.15), aspect="equal")


def topomaps(by_sex: Mapping[str, Sequence[Row]]) -> str | None:
    """Draw a row of scalp maps for each entry, of the measures that are strongest in the first."""
    maps = {sex: found for sex, rows in by_sex.items() if (found := _by_electrode(rows))}
    if not maps:
        return None
    stems = list(next(iter(maps.values())))[:_MAPS]
    made, grid = figure(10, 0.6 + 1.6 * len(maps), len(maps), len(stems))
    for index, axes in enumerate(grid):
        sex, (condition, measure) = list(maps)[index // len(stems)], stems[index % len(stems)]
        axes.set(xticks=[], yticks=[], frame_on=False, ylabel="" if index % len(stems) else literal(sex))
        if index < len(stems):
            axes.set_title(literal("\n".join([*measure.split("/"), condition])), fontsize=9)
        if rows := maps[sex].get((condition, measure)):
            _topomap(axes, rows)
    made.colorbar(_Z_SCALE, ax=grid, label="Rank-sum z", shrink=0.8, aspect=12 * len(maps))
    return embedded(made)


def roc_curves(values: Values, rows: Sequence[Row]) -> str:
    """Draw ROC curves of the strongest measures, one place each. A measure that is lower in cases is turned round."""
    best: dict[Key, Row] = {}
    for row in rows:
        best.setdefault(_stem(row), row)
    made, (axes,) = figure(10, 3.8)
    axes.plot([0, 1], [0, 1], ":", color=GREY)
    for row in list(best.values())[:_CURVES]:
        at = values.keys.index((row["condition"], row["measure"]))
        column = values.table[:, at] * (1 if row["auc"] >= 0.5 else -1)
        known = np.isfinite(column)
        label = f"{row['measure']}, {row['condition']}: {max(row['auc'], 1 - row['auc']):.2f}"
        axes.plot(*roc_curve(values.labels[known], column[known])[:2], label=literal(label))
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal", anchor="W")
    axes.legend(fontsize=9, loc="center left", bbox_to_anchor=(1.03, 0.5), frameon=False)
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
    made, (axes,) = figure(10, 4)
    for number, setup in enumerate(sorted(set(setups.tolist()))):
        for label, name in enumerate(classes):
            if (own := (setups == setup) & (values.labels == label)).any():
                title = literal(f"{name}, set-up {setup}" if setup else name)
                axes.plot(*components[own].T, "o^sDvPX*"[number % 8], color=COLOURS[label], label=title)
    axes.set(xlabel="First component", ylabel="Second component")
    made.legend(fontsize=9, loc="outside right upper", frameon=False)
    return embedded(made)
