"""The kinds of section that are group statistics, each made of the parts of `rtscreen compare`."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import nan

import numpy as np

from rtscreen.biomarkers.changes import sides
from rtscreen.study.batch.biomarker_work import Key
from rtscreen.study.cohort.people import bdi_column
from rtscreen.study.groups import anova, paired, plots, ranks, scalp_plots
from rtscreen.study.groups.ranks import EVERYONE, SIGNIFICANT, Row
from rtscreen.study.metrics import with_interval
from rtscreen.study.papers.material import Figure, Material, Part
from rtscreen.study.papers.settings import Section
from rtscreen.study.training.measure_tables import matching

_MAPS_A_ROW, _CURVES = 4, 8
_UNDEFINED = Figure(nan, "")


def _number(value: float) -> str:
    return (f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("-", "−")


def _plain(row: Row, column: str) -> Figure:
    return Figure(row[column], _number(row[column])) if row else _UNDEFINED


def _p(row: Row, more: str = "") -> Figure:
    return Figure(row["p"], f"{row['p']:.2g} (q {row['q']:.2g}{more})") if row else _UNDEFINED


def _within(material: Material, text: str) -> str:
    return f"; within set-ups {text}" * (len({person.setup for person in material.values.people}) > 1)


def _rows(
    material: Material, keys: Mapping[str, Key], figures: Callable[[Key], Sequence[Figure]]
) -> dict[str, Sequence[Figure] | str]:
    return {name: material.why_missing([key]) or figures(key) for name, key in keys.items()}


def _tests(rows: Sequence[Row], among: str = EVERYONE) -> dict[Key, Row]:
    """The tests among one group, by condition and measure. A measure that does not vary has an empty one."""
    return defaultdict(
        dict, {(row["condition"], row["measure"]): row for row in rows if row["among"] == among}
    )


def groups(section: Section, material: Material) -> Part:
    """Each class's mean and SD, and the Mann–Whitney test."""
    keys = material.paper.keys(section.measures)
    values = material.values.only(list(keys.values()))
    tests = _tests(ranks.differences(values))

    def figures(key: Key) -> list[Figure]:
        column, test = section.scale * values.only([key]).table[:, 0], tests[key]
        each = (column[np.isfinite(column) & (values.labels == label)] for label in (0, 1))
        means = [Figure(own.mean(), f"{_number(own.mean())} ± {_number(own.std(ddof=1))}") for own in each]
        return [*means, _p(test, _within(material, f"p {test.get('p_within_setup', nan):.2g}"))]

    return Part((*material.classes, "p"), _rows(material, keys, figures))


def roc(section: Section, material: Material) -> Part:
    """The AUC of each measure alone, and the curves of the strongest."""
    keys = material.paper.keys(section.measures)
    tests = _tests(ranks.differences(material.values.only(list(keys.values()))))
    strongest = list(tests)[:_CURVES]

    def figures(key: Key) -> list[Figure]:
        if not (row := tests[key]):
            return [_UNDEFINED]
        text = with_interval(row["auc"], (row["auc_low"], row["auc_high"]))
        return [Figure(row["auc"], text + _within(material, f"{row['auc_within_setup']:.2f}"))]

    image = plots.roc_curves(material.values, strongest) if strongest else None
    return Part(("AUC",), _rows(material, keys, figures), [image])


def correlation(section: Section, material: Material) -> Part:
    """Spearman's correlation of each measure with the BDI."""
    keys, people = material.paper.keys(section.measures), material.values.people
    column = bdi_column(people[0].recordings[0].entry.columns) if people else None
    scores = {column: ranks.scores_in(people, column)} if column else {}
    found = ranks.correlations(material.values.only(list(keys.values())), scores)
    cases, everyone = _tests(found, "cases"), _tests(found)
    rows = _rows(
        material, keys, lambda key: [_plain(cases[key], "rho"), _p(cases[key]), _plain(everyone[key], "rho")]
    )
    if not found:
        why = "The cohort has no BDI scores of six or more people. Add a column `bdi`."
        rows = {name: row if isinstance(row, str) else why for name, row in rows.items()}
    return Part((f"ρ in the {material.classes[1]}", "p", "ρ in everyone"), rows)


def changes(section: Section, material: Material) -> Part:
    """The paired test of each change, within each class."""
    keys = material.paper.keys(section.measures)
    both = list(dict.fromkeys((side, name) for change, name in keys.values() for side in sides([change])))
    found = paired.paired_tests(
        material.values.only(both), dict.fromkeys(change for change, _ in keys.values())
    )
    each = [_tests(found, among) for among in ("controls", "cases")]
    rows = _rows(
        material,
        keys,
        lambda key: [one for own in each for one in (_plain(own[key], "mean_change"), _p(own[key]))],
    )
    return Part(tuple(f"{what} in the {name}" for name in material.classes for what in ("change", "p")), rows)


def mixed_anova(section: Section, material: Material) -> Part:
    """Class × condition × place for each measure, with a plot of the cells' means."""
    designs: dict[tuple[str, str], list[Key]] = defaultdict(list)
    for entry in section.measures:
        for key in material.paper.keys([entry]).values():
            designs[entry, key[1].rpartition("/")[0]].append(key)
    rows: dict[str, Sequence[Figure] | str] = {}
    panels, levels = dict[str, np.ndarray](), list[str]()
    for (_, stem), keys in designs.items():
        conditions, names = (list(dict.fromkeys(own)) for own in zip(*keys, strict=True))
        title, effects = stem if len(names) > 1 else names[0], anova.effect_names(len(conditions), len(names))
        if missing := material.why_missing(keys):
            rows |= {f"{title}: {effect}": missing for effect in effects}
            continue
        values = material.values.only([(one, name) for one in conditions for name in names])
        cells = values.table.reshape(-1, len(conditions), len(names))
        complete = np.isfinite(values.table).all(axis=1)
        tests = anova.mixed_anova(cells[complete], values.labels[complete], anova.FACTORS)
        for row in sorted(tests, key=lambda row: effects.index(row["effect"])):
            ratio = f"{_number(row['f'])} (df {row['df_effect']}, {row['df_error']})"
            rows[f"{title}: {row['effect']}"] = Figure(row["f"], ratio), Figure(row["p"], f"{row['p']:.2g}")
        if len(conditions) > 1:
            levels, panels = conditions, panels | dict(zip(names, cells.transpose(2, 0, 1), strict=True))
        else:
            levels, panels = [name.rpartition("/")[2] for name in names], panels | {stem: cells[:, 0]}
    image = plots.cell_means(panels, levels, material.values.labels, material.classes) if panels else None
    return Part(("F", "p"), rows, [image])


def scalp(section: Section, material: Material) -> Part:
    """How many electrodes differ, with maps: each class's ``means``, or the ``ranks`` test, also by sex."""
    patterns = material.paper.keys(section.measures)
    values = material.values.only(
        [key for one in patterns.values() for key in matching(material.values, one)]
    )
    by_sex = {sex: ranks.differences(values, sex) for sex in (EVERYONE, *ranks.sexes(values))}
    found = scalp_plots.by_electrode(by_sex[EVERYONE])
    rows: dict[str, Sequence[Figure] | str] = {}
    mapped = {}
    for name, (condition, pattern) in patterns.items():
        if tests := found.get(stem := (condition, pattern.rpartition("/")[0])):
            mapped[stem] = tests
            count, within = (
                sum(row[q] < SIGNIFICANT for row in tests.values()) for q in ("q", "q_within_setup")
            )
            rows[name] = [Figure(count, f"{count} of {len(tests)}{_within(material, str(within))}")]
        else:
            why = material.why_absent([stem]) or material.why_missing(matching(values, (condition, pattern)))
            rows[name] = why or "A map needs eight electrodes. Record a full cap."
    parts = [list(mapped)[at : at + _MAPS_A_ROW] for at in range(0, len(mapped), _MAPS_A_ROW)]
    images = [
        scalp_plots.rank_sum_maps(by_sex, stems)
        if section.kind == "ranks"
        else scalp_plots.mean_maps(values, {stem: mapped[stem] for stem in stems}, material.classes)
        for stems in parts
    ]
    return Part((f"electrodes with q < {SIGNIFICANT}",), rows, images)


def picture(section: Section, material: Material) -> Part:
    """A figure with no table: the ``microstates``' maps, the ``erp``, or the ``scatter`` of the measures."""
    patterns = list(material.paper.keys(section.measures).values())
    values = material.values.only([key for one in patterns for key in matching(material.values, one)])
    if missing := material.why_absent(patterns) or material.why_missing(values.keys[:1]):
        return Part(("people",), {"The figure": missing})
    labels = {person.name: person.label for person in values.people}
    draw = {
        "microstates": lambda: scalp_plots.microstate_maps(material.maps),
        "erp": lambda: plots.grand_averages(material.measures.erps(), labels, material.classes),
        "scatter": lambda: plots.scatter(values, material.classes),
    }
    count = int(np.isfinite(values.table).any(axis=1).sum())
    return Part(("people",), {"The figure": [Figure(count, str(count))]}, [draw[section.kind]()])
