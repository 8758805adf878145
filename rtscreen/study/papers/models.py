"""The kind of section that tests classifiers on sets of measures, made of the parts of `rtscreen train`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rtscreen.screening.inputs import Inputs
from rtscreen.study.evaluation import labels_and_setups
from rtscreen.study.metrics import Interval, auc, performance, with_interval
from rtscreen.study.papers.material import Figure, Material, Part
from rtscreen.study.papers.settings import PLUS, Section
from rtscreen.study.training import sweeps
from rtscreen.study.training.measure_tables import matching, table_of
from rtscreen.study.training.validation import Study

_COLUMNS = ("balanced accuracy", "AUC", "sensitivity", "specificity", "people")


def percent(value: float, interval: Interval = None) -> Figure:
    ends = f" ({100 * interval[0]:.0f}–{100 * interval[1]:.0f})" if interval else ""
    return Figure(value, f"{100 * value:.0f}%{ends}")


def figures(scores: np.ndarray, study: Study) -> list[Figure]:
    """The figures of the ``_COLUMNS``, by person."""
    found, within = performance(scores, study.labels), auc(scores, study.labels, study.setups)
    area = with_interval(found["auc"], found["auc_ci"])
    area += f"; within set-ups {within:.2f}" * (len(set(study.setups.tolist())) > 1)
    return [
        percent(found["balanced_accuracy"], found["balanced_accuracy_ci"]),
        Figure(found["auc"], area),
        percent(found["sensitivity"]),
        percent(found["specificity"]),
        Figure(len(study.labels), str(len(study.labels))),
    ]


def models(section: Section, material: Material) -> Part:
    """Validate each set of features under each variant. Where they select, also plot accuracy by number."""
    rows: dict[str, Sequence[Figure] | str] = {}
    curves: dict[str, dict[str, list[sweeps.Point]]] = defaultdict(dict)
    todo = [(sets, variant) for sets in section.measures for variant in section.variants]
    for sets, variant in material.measures.batch.progress(todo, len(todo), section.title):
        name, patterns = ", ".join(filter(None, (sets, variant))), material.paper.patterns(sets)
        each = [matching(material.values, pattern) for pattern in patterns]
        keys = list(dict.fromkeys(key for own in each for key in own)) if all(each) else []
        if missing := material.why_absent(patterns) or material.why_missing(keys):
            rows[name] = missing
            continue
        values, recipe = material.values.only(keys).complete([]), section.fitted_by(variant)
        table, candidates = table_of(values, material.measures, Inputs()), recipe.candidates()
        study = Study(candidates, [table] * len(candidates), *labels_and_setups(values.people))
        if recipe.selection.method == "none":
            scores = study.scores(recipe.validation)
        else:
            count = min(recipe.selection.count * len(sets.split(PLUS)), len(keys))
            by_count = sweeps.scores_by_count(study, count, recipe.validation)
            scores = by_count[count]
            curves[variant][name] = [sweeps.point(str(at), own, study) for at, own in by_count.items()]
        rows[name] = figures(scores, study)
    return Part(_COLUMNS, rows, [sweeps.count_plot(own) for own in curves.values()])
