"""Every variant that was tried for the bundled models, and what picking the best of them is worth.

    python -m tools.model_variants DATA

The criterion is the mean of the AUC overall and within set-ups, on the HUSM cohort alone. Eligible variants end at
30 Hz or lower and, on the full cap, are pooled over sites. The last row picks among them inside each fold. The
second lab is only reported.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.evaluation import labels_and_setups
from rtscreen.study.metrics import THRESHOLD, auc
from rtscreen.study.recipe import Recipe, Validation, load_recipe
from rtscreen.study.training.extraction import FeatureTable, extract
from rtscreen.study.training.validation import Study, merit
from tools.benchmarks.timing import markdown_table

SHARED_BAND_END_HZ = 30  # above it, the two set-ups of the cohort differ
SIX = load_recipe("wearable").features.use
WEARABLE_SIGNALS: dict[str, dict[str, Any]] = {
    "1–40 Hz": {"band_hz": (1, 40)},
    "1–30 Hz": {"band_hz": (1, 30)},
    "2–28 Hz": {"band_hz": (2, 28)},
    "4–30 Hz": {"band_hz": (4, 30)},
    "7–30 Hz": {"band_hz": (7, 30)},
    "2–20 Hz": {"band_hz": (2, 20)},
    "1–30 Hz, ASR": {"band_hz": (1, 30), "cleaning": [{"step": "asr"}]},
    "2–28 Hz, average reference": {"band_hz": (2, 28), "reference": "average"},
}
CAP_SIGNALS: dict[str, dict[str, Any]] = {
    "ears": {"channels": 19},
    "average reference": {"channels": 19, "reference": "average"},
}
CAP_FEATURES = {
    "six nonlinear": SIX,
    "relative power": ("power/relative_*",),
    "six nonlinear, relative power": (*SIX, "power/relative_*"),
    "log power": ("power/theta", "power/alpha", "power/beta"),
    "cordance": ("cordance/per_band_*",),
    "coherence": ("coherence/theta", "coherence/alpha", "coherence/beta"),
    "omega": ("omega/theta", "omega/alpha?", "omega/beta?"),
}
POOLED = tuple(CAP_FEATURES)[:4]


def variants(model: str) -> dict[str, Recipe]:
    """All are ridge logistic regressions with c = 0.1, on one window in five, and by default in 1–30 Hz."""
    plain = {"band_hz": (1, 30), "reference": "ears", "cleaning": (), "stride_s": 5}
    base = load_recipe("wearable").changed(signal=plain, features={"logarithm": CAP_FEATURES["log power"]})
    if model == "wearable":
        return {name: base.changed(signal=signal) for name, signal in WEARABLE_SIGNALS.items()}
    return {
        f"{name}{', pooled' * pooled}; {signal_name}": base.changed(
            signal=signal, features={"use": use, "pool_sites": pooled}
        )
        for signal_name, signal in CAP_SIGNALS.items()
        for name, use in CAP_FEATURES.items()
        for pooled in (False, True)[: 1 + (name in POOLED)]
    }


def _eligible(recipe: Recipe) -> bool:
    """Half the healthy people seem to have their channels out of order, which a pooled model cannot learn."""
    signal = recipe.signal
    return signal.band_hz[1] <= SHARED_BAND_END_HZ and (
        len(signal.channels) < 19 or recipe.features.pool_sites
    )


def _tables(cohort: Path, recipes: list[Recipe], batch: Batch) -> tuple[list[Person], list[FeatureTable]]:
    """Variants with the same signal share one pass over the recordings."""
    everything = {
        "use": tuple(dict.fromkeys(pattern for recipe in recipes for pattern in recipe.features.use))
    }
    entries = resting(read_labelled(cohort)).entries
    people, wide, _ = extract(entries, [recipe.changed(features=everything) for recipe in recipes], batch)
    tables = []
    for recipe, table in zip(recipes, wide, strict=True):
        columns = [table.inputs.features.index(name) for name in recipe.inputs().features]
        tables.append(FeatureTable(recipe.inputs(), [own[..., columns] for own in table.windows]))
    return people, tables


def rows(data: Path, model: str, batch: Batch) -> list[tuple[str, ...]]:
    recipes = variants(model)
    people, tables = _tables(data / "husm", list(recipes.values()), batch)
    others, other_tables = _tables(data / "second-lab", list(recipes.values()), batch)
    labels, setups = labels_and_setups(people)
    sound = np.array([not person.misplaced for person in people])

    def figures(scores: np.ndarray) -> tuple[str, ...]:
        within = auc(scores[:, setups == "A"], labels[setups == "A"])
        areas = auc(scores, labels), within, auc(scores[:, sound], labels[sound])
        return *(f"{area:.2f}" for area in areas), f"{merit(scores, labels, setups):.3f}"

    found = []
    for (name, recipe), table, other in zip(recipes.items(), tables, other_tables, strict=True):
        study = Study([recipe], [table], labels, setups)
        fitted = replace(study.fit(np.arange(len(people)))[1], table=other)
        alarms = int((fitted.indices(np.arange(len(others))) > THRESHOLD).sum())
        found.append((name, *figures(study.scores(Validation())), f"{alarms} of {len(others)}"))
    allowed = [pair for pair in zip(recipes.values(), tables, strict=True) if _eligible(pair[0])]
    nested = Study([recipe for recipe, _ in allowed], [table for _, table in allowed], labels, setups)
    return [
        *found,
        (
            f"Picked inside each fold ({len(people)} people)",
            *figures(nested.scores(Validation(repeats=5))),
            "",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder that holds husm/ and second-lab/")
    parser.add_argument("models", nargs="*", default=["wearable", "cap19"])
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    for model in arguments.models:
        header = (
            f"Variant of `{model}`",
            "AUC",
            "Within set-up A",
            "Sound labels",
            "Criterion",
            "Second lab above 0.5",
        )
        print(markdown_table(header, rows(arguments.data, model, Batch(jobs=arguments.jobs))), flush=True)
        print()


if __name__ == "__main__":
    main()
