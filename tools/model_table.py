"""The table of docs/evidence.md: the papers' resting recipes and every classifier, validated by person.

    python -m tools.model_table DATA [--shuffles N] [ROW ...]

DATA holds ``husm/`` and ``second-lab/``.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtscreen.screening.model import bundled_folders
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.metrics import THRESHOLD, auc, performance, with_interval
from rtscreen.study.recipe import (
    SEQUENCE_KINDS,
    Recipe,
    Validation,
    bundled_recipes,
    load_recipe,
    with_classifier,
)
from rtscreen.study.training import folds
from rtscreen.study.training.tables import FeatureTable, extract, works_for
from rtscreen.study.training.trainer import prepare
from rtscreen.study.training.validation import Study
from tools.benchmarks.timing import markdown_table
from tools.inspections import fill_cache

HEADER = (
    "Recipe",
    "People",
    "Validation",
    "AUC",
    "Within set-up A",
    "Shuffled",
    "Second lab above 0.5",
)
OTHER_CLASSIFIERS = ("linear-svm", "rbf-svm", "mlp", *SEQUENCE_KINDS)
ONE_ROUND = Validation(folds=5, repeats=1)
SEGMENTS = "segments"


def recipes() -> dict[str, Recipe]:
    names = [name for name in bundled_recipes() if name not in bundled_folders()]
    papers = {name: recipe for name in names if (recipe := load_recipe(name)).target == "label"}
    return papers | {kind: with_classifier(load_recipe("wearable"), kind) for kind in OTHER_CLASSIFIERS}


def _second_lab(data: Path, study: Study, batch: Batch) -> str:
    everyone = np.arange(len(study.labels))
    chosen, fitted = study.fit(everyone)
    people, (table,), _ = extract(read_labelled(data / "second-lab").entries, [chosen], batch)
    fitted = replace(fitted, table=table.with_parameters(fitted.inputs.parameters))
    indices = fitted.indices(np.arange(len(people)))
    return f"{(indices > THRESHOLD).sum()} of {len(people)}"


def row(name: str, recipe: Recipe, data: Path, batch: Batch, shuffles: int) -> tuple[str, ...]:
    _, study, _ = prepare(resting(read_labelled(data / "husm")), recipe.candidates(), batch)
    scores, labels, inside = study.scores(recipe.validation), study.labels, study.setups == "A"
    overall, within = performance(scores, labels), performance(scores[:, inside], labels[inside])
    count = shuffles // 4 if recipe.steps > 1 or len(study.candidates) > 1 else shuffles  # these are slow
    shuffled = study.shuffled_aucs(ONE_ROUND, max(1, count), np.zeros(len(labels)))
    scheme = folds.in_words(labels, recipe.validation).removesuffix(" by person")
    return (
        f"`wearable`, {name}" if name in OTHER_CLASSIFIERS else f"`{name}`, {recipe.classifier.kind}",
        str(len(labels)),
        scheme + ", nested" * (len(study.candidates) > 1),
        *(with_interval(own["auc"], own["auc_ci"]) for own in (overall, within)),
        f"{shuffled.mean():.2f}",
        _second_lab(data, study, batch),
    )


def segment_row(data: Path, batch: Batch, shuffles: int) -> tuple[str, ...]:
    """The leak: every window passes for a person. Labels are still shuffled between the real people."""
    recipe = with_classifier(load_recipe("wearable"), "rbf-svm").changed(classifier={"c": 100})
    _, study, _ = prepare(resting(read_labelled(data / "husm")), [recipe], batch)
    apart = [own[:: recipe.signal.window_s] for own in study.tables[0].windows]  # none overlaps another
    study = replace(study, tables=[FeatureTable(recipe.inputs(), apart)])
    setups = study.by_segment().setups

    def leaky(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        segments = replace(study, labels=labels).by_segment()
        return segments.scores(Validation(repeats=1)), segments.labels

    rng, (scores, labels) = np.random.default_rng(0), leaky(study.labels)
    shuffled = np.mean([auc(*leaky(rng.permutation(study.labels))) for _ in range(shuffles)])
    areas = auc(scores, labels), auc(scores[:, setups == "A"], labels[setups == "A"]), shuffled
    title = "**Wrong:** `wearable`, rbf-svm (c = 100), split by segment"
    return (
        title,
        str(len(apart)),
        f"10-fold over {len(setups)} segments",
        *(f"{area:.2f}" for area in areas),
        "",
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", help=f"recipes, classifiers or `{SEGMENTS}`; by default, all")
    parser.add_argument("--shuffles", type=int, default=20)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_intermixed_args()
    known, rest = recipes(), (arguments.data, Batch(jobs=arguments.jobs), arguments.shuffles)
    wanted = [known[name] for name in arguments.rows or known if name != SEGMENTS]
    works = [work for recipe in wanted for one in recipe.candidates() for work in works_for(one)]
    fill_cache(resting(read_labelled(arguments.data / "husm")).entries, works, rest[1])
    plain = [work for recipe in wanted if len(recipe.candidates()) == 1 for work in works_for(recipe)]
    fill_cache(read_labelled(arguments.data / "second-lab").entries, plain, rest[1])
    print(markdown_table(HEADER, []))
    for name in arguments.rows or [*known, SEGMENTS]:
        cells = segment_row(*rest) if name == SEGMENTS else row(name, known[name], *rest)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
