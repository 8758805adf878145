"""The model card: what a model is, how well it did, and why to doubt that. It names no person and no file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from sklearn.metrics import roc_curve

from rtscreen.biomarkers.model_measures import split_name, stored_footing
from rtscreen.study import confounds, metrics
from rtscreen.study.audit import LEAST_RETEST_R, MOST_SHIFT_SD, Audit
from rtscreen.study.evaluation import labels_and_setups
from rtscreen.study.pages import COLOURS, GREY, embedded, figure, literal, render
from rtscreen.study.training.selection import feature_aucs
from rtscreen.study.training.sweeps import count_plot, search_plot
from rtscreen.study.training.trainer import Trained

_MOST_FEATURES, _MOST_SETUPS, _PEOPLE_PER_BIN = 20, 4, 8


def _roc(axes: Axes, scores: np.ndarray, labels: np.ndarray, name: str, colour: str) -> None:
    """The mean curve over the rounds, whose area is the AUC that the card gives."""
    grid = np.linspace(0, 1, 401)
    curves = [np.interp(grid, *roc_curve(labels, row)[:2]) for row in scores]
    label = f"{literal(name)}: {metrics.auc(scores, labels):.2f}"
    axes.plot([0, *grid], [0, *np.mean(curves, axis=0)], label=label, color=colour)


def _calibration(axes: Axes, scores: np.ndarray, labels: np.ndarray) -> None:
    bins = np.array_split(np.argsort(scores), np.clip(len(scores) // _PEOPLE_PER_BIN, 2, 10))
    axes.plot([scores[one].mean() for one in bins], [labels[one].mean() for one in bins], "o-", color="black")
    axes.set(title="Calibration", xlabel="Mean index of a group of people", ylabel="Share who are cases")


def _spread(
    axes: Axes, scores: np.ndarray, labels: np.ndarray, setups: np.ndarray, classes: list[str]
) -> None:
    names, rng = sorted(set(setups.tolist())), np.random.default_rng(0)
    places = np.array([names.index(setup) for setup in setups]) + (labels - 0.5) * 0.4
    for label, name in enumerate(classes):
        own = labels == label
        jitter = rng.uniform(-0.1, 0.1, own.sum())
        axes.plot(
            places[own] + jitter, scores[own], "os"[label], ms=4, color=COLOURS[label], label=literal(name)
        )
    axes.set_xticks(range(len(names)), [literal(name) or "not given" for name in names])
    axes.set(
        title="Each person",
        xlabel="Set-up",
        ylabel="Index",
        xlim=(-0.6, len(names) - 0.4),
        ylim=(-0.03, 1.03),
    )


def _performance_plots(trained: Trained) -> str:
    evaluation = trained.evaluation
    scores, (labels, setups) = evaluation.scores, labels_and_setups(evaluation.people)
    made, (roc, calibration, spread) = figure(10, 3.5, columns=3)
    for axes in (roc, calibration):
        axes.plot([0, 1], [0, 1], ":", color=GREY)
    _roc(roc, scores, labels, "Everyone", "black")
    mixed = [
        name for name, own in evaluation.figures["by_setup"].items() if min(own["cases"], own["controls"]) > 1
    ]
    for number, setup in enumerate(mixed[:_MOST_SETUPS] if len(set(setups.tolist())) > 1 else []):
        _roc(roc, scores[:, setups == setup], labels[setups == setup], f"Set-up {setup}", f"C{number + 2}")
    roc.set(title="ROC", xlabel="1 − specificity", ylabel="Sensitivity")
    _calibration(calibration, scores.mean(axis=0), labels)
    _spread(spread, scores.mean(axis=0), labels, setups, list(evaluation.figures["classes"]))
    roc.legend(fontsize=9, loc="lower right", frameon=False)
    spread.legend(fontsize=9)
    return embedded(made)


def _feature_plot(trained: Trained) -> str:
    fitted, (labels, setups) = trained.fitted, labels_and_setups(trained.evaluation.people)
    values = fitted.table.medians[:, fitted.columns]
    areas = feature_aucs(values, labels)
    shown = np.argsort(-np.abs(areas - 0.5), kind="stable")[:_MOST_FEATURES]
    made, (axes,) = figure(10, 1.2 + 0.22 * len(shown))
    places = np.arange(len(shown))
    axes.barh(places, areas[shown] - 0.5, left=0.5, color="#a0aec0", label="Everyone")
    if len(set(setups.tolist())) > 1:
        within = [metrics.auc(values[:, column], labels, setups) for column in shown]
        axes.plot(within, places, "D", ms=4, color="black", label="Within set-ups")
    axes.axvline(0.5, color=GREY, lw=1)
    axes.set_yticks(places, [literal(fitted.inputs.features[column], 80) for column in shown])
    axes.set(
        xlim=(0, 1),
        ylim=(len(shown) - 0.4, -0.6),
        xlabel="AUC of the feature alone (above 0.5: higher in cases)",
    )
    made.legend(fontsize=9, loc="outside upper right", ncols=2, frameon=False)
    return embedded(made)


def _audit_plot(audits: Mapping[str, Audit]) -> str:
    names = [one["name"] for one in next(iter(audits.values()))["stress"]]
    made, (axes,) = figure(10, 1.2 + 0.36 * len(names))
    height = 0.8 / len(audits)
    for number, (cohort, found) in enumerate(audits.items()):
        places = np.arange(len(names)) + (number + 0.5) * height - 0.4
        shifts = [one["shift_sd"] for one in found["stress"]]
        axes.barh(places, shifts, height, color=(*COLOURS, GREY)[number % 3], label=literal(cohort))
    axes.axvline(MOST_SHIFT_SD, color="black", ls="--", lw=1, label=f"Limit, {MOST_SHIFT_SD} SD")
    axes.set_yticks(range(len(names)), names)
    axes.set(
        xlim=(0, max(1, axes.get_xlim()[1])),
        ylim=(len(names) - 0.5, -0.5),
        xlabel="Mean shift of the index, in SDs of the healthy",
    )
    made.legend(fontsize=9, loc="outside upper right", ncols=4, frameon=False)
    return embedded(made)


def _method(trained: Trained) -> list[tuple[str, str]]:
    recipe, inputs = trained.chosen, trained.fitted.inputs
    steadying = recipe.features.steadying
    classifier, offered = recipe.classifier, len(trained.fitted.table.inputs.features)
    settings = {"logistic": ["c"], "linear-svm": ["c"], "rbf-svm": ["c", "gamma"]}.get(
        classifier.kind, ["hidden", "epochs"]
    )
    selected = (
        "" if recipe.selection.method == "none" else f", selected from {offered} ({recipe.selection.method})"
    )
    selected += ", each measure averaged over its electrodes" * recipe.features.pool_sites
    cut = f"in {inputs.window_s} s windows of {trained.block}"
    if inputs.whole:
        cut = f"whole conditions: {', '.join(dict.fromkeys(split_name(name)[0] for name in inputs.features))}"
        cut += f"; changes on {footing}" if (footing := stored_footing(inputs)) else ""
    return [
        ("Electrodes", f"{', '.join(inputs.channels)}; reference: {inputs.reference}"),
        (
            "Signal",
            "{:g}–{:g} Hz".format(*inputs.band_hz) + f" at {inputs.sfreq} Hz, {cut}",
        ),
        (
            "Cleaning",
            ", ".join(step["step"] for step in inputs.cleaning) or "None; disturbed windows are skipped",
        ),
        ("Features", f"{len(inputs.features)}{selected}: {', '.join(recipe.features.use)}"),
        (
            "Steadying",
            f"Strength {steadying:g}, against nuisances added to the training people"
            if steadying
            else "None",
        ),
        (
            "Classifier",
            ", ".join([classifier.kind, *(f"{name} = {getattr(classifier, name):g}" for name in settings)]),
        ),
    ]


def write_card(
    trained: Trained,
    folder: Path,
    sections: Mapping[str, Sequence[str]] | None = None,
    audits: Mapping[str, Audit] | None = None,
    more_rows: Sequence[tuple[str, str]] = (),
) -> None:
    """Write ``card.html``.

    ``sections`` add paragraphs under their titles, such as the source of the data. ``audits`` are by cohort, and
    ``more_rows`` extend the table of performance.
    """
    figures = trained.evaluation.to_store()
    page = render(
        "card.html",
        recipe=trained.recipe,
        figures=figures,
        rows=[*metrics.summary_rows(figures), *more_rows],
        audits=audits,
        audit_plot=audits and _audit_plot(audits),
        limits=(MOST_SHIFT_SD, LEAST_RETEST_R),
        with_interval=metrics.with_interval,
        confounds={confounds.TITLES[column]: test for column, test in figures["confounds"].items()},
        method=_method(trained),
        performance_plots=_performance_plots(trained),
        feature_plot=_feature_plot(trained),
        search_plot=search_plot(figures["search"]) if "search" in figures else None,
        count_plot=count_plot({trained.chosen.selection.method: figures["by_count"]})
        if "by_count" in figures
        else None,
        whole=trained.fitted.inputs.whole,
        block=trained.block,
        sections=sections or {},
    )
    (folder / "card.html").write_text(page, encoding="utf-8", newline="\n")
