"""Scalp maps of a cohort, each as an embedded image, or None where the data give none."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.dsp.scalp_map import scalp_map
from rtscreen.features.microstates import CLASSES
from rtscreen.study.batch.biomarker_work import Key
from rtscreen.study.groups.measures import Maps
from rtscreen.study.groups.ranks import SIGNIFICANT, Row
from rtscreen.study.groups.values import Values
from rtscreen.study.pages import embedded, figure, literal

MOST_MAPS, _LEAST_ELECTRODES = 6, 8
_Z_SCALE = ScalarMappable(Normalize(-5, 5), "RdBu_r")


def by_electrode(rows: Sequence[Row]) -> dict[Key, dict[str, Row]]:
    """The tests of the measures that cover the scalp, in their order, by condition and ``family/measure``."""
    found: dict[Key, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        stem, _, place = row["measure"].rpartition("/")
        if place in known_positions():
            found[row["condition"], stem][place] = row
    return {stem: own for stem, own in found.items() if len(own) >= _LEAST_ELECTRODES}


def _heads(
    rows: Sequence[str], titles: Sequence[str], extra_height: float = 0.0
) -> tuple[Figure, np.ndarray]:
    """A figure and its ``(rows, titles)`` bare axes."""
    made, axes = figure(2.0 + 1.4 * len(titles), 0.8 + 1.4 * len(rows) + extra_height, len(rows), len(titles))
    grid = np.reshape(axes, (len(rows), len(titles)))
    for one in axes:
        one.set(xticks=[], yticks=[], frame_on=False, xlim=(-1.05, 1.05), ylim=(-1.05, 1.15), aspect="equal")
    for one, name in zip(grid[:, 0], rows, strict=True):
        one.set_ylabel(literal(name, 18), fontsize=9)
    for one, title in zip(grid[0], titles, strict=True):
        one.set_title(title, fontsize=8)
    return made, grid


def _title(stem: Key) -> str:
    return "\n".join(literal(part, 22) for part in (*stem[1].split("/"), stem[0]))


def _draw(
    axes: Axes, values: Mapping[str, float], scale: ScalarMappable, marked: Collection[str] = ()
) -> None:
    x, y, field = scalp_map(values)
    edge, places = y.max(), flat_positions(values)
    axes.pcolormesh(x, y, field, cmap=scale.cmap, norm=scale.norm, shading="gouraud", rasterized=True)
    axes.add_patch(Circle((0, 0), edge, fill=False, zorder=2))
    axes.plot([-0.12, 0, 0.12], [edge - 0.01, edge + 0.13, edge - 0.01], color="black", lw=1)
    white = np.array([name in marked for name in values])
    axes.plot(*places[~white].T, ".", color="black", ms=2)
    axes.plot(*places[white].T, "o", color="black", mfc="white", ms=5)


def _significant(rows: Mapping[str, Row]) -> list[str]:
    return [name for name, row in rows.items() if row["q"] < SIGNIFICANT]


def rank_sum_maps(by_sex: Mapping[str, Sequence[Row]], stems: Sequence[Key]) -> str | None:
    """Draw the rank-sum z of each measure, in a row of maps for each entry."""
    maps = {sex: found for sex, rows in by_sex.items() if (found := by_electrode(rows))}
    if not maps or not stems:
        return None
    made, grid = _heads(list(maps), [_title(stem) for stem in stems])
    for own, row in zip(maps.values(), grid, strict=True):
        for stem, axes in zip(stems, row, strict=True):
            if tests := own.get(stem):
                _draw(axes, {name: one["z"] for name, one in tests.items()}, _Z_SCALE, _significant(tests))
    made.colorbar(_Z_SCALE, ax=grid, label="Rank-sum z", shrink=0.8, aspect=12 * len(maps))
    return embedded(made)


def mean_maps(values: Values, tests: Mapping[Key, Mapping[str, Row]], classes: tuple[str, str]) -> str | None:
    """Draw each class's mean of the measures that ``by_electrode`` gave, on one scale for each measure."""
    if not tests:
        return None
    made, grid = _heads(classes, [_title(stem) for stem in tests], extra_height=0.4)
    for ((condition, stem), rows), column in zip(tests.items(), grid.T, strict=True):
        table = values.only([(condition, f"{stem}/{name}") for name in rows]).table
        means = np.array([np.nanmean(table[values.labels == label], axis=0) for label in (0, 1)])
        scale = ScalarMappable(Normalize(means.min(), means.max()), "viridis")
        for own, axes in zip(means, column, strict=True):
            _draw(axes, dict(zip(rows, own, strict=True)), scale, _significant(rows))
        ticks = means.min() + np.ptp(means) * np.array([0.15, 0.85])
        bar = made.colorbar(
            scale, ax=column, location="bottom", shrink=0.8, aspect=12, ticks=ticks, format="%.3g"
        )
        bar.ax.tick_params(labelsize=8)
    return embedded(made)


def microstate_maps(maps: Maps) -> str | None:
    if not maps:
        return None
    made, (row,) = _heads([""], list(CLASSES))
    for field, axes in zip(maps["maps"], row, strict=True):
        reach = np.abs(field).max()
        _draw(
            axes,
            dict(zip(maps["sites"], field, strict=True)),
            ScalarMappable(Normalize(-reach, reach), "RdBu_r"),
        )
    return embedded(made)
