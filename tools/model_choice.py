"""The candidates for `cap19-2` and `wearable-2`, and the rule that chooses among them.

    python -m tools.model_choice DATA [--jobs N]

DATA holds ``husm/``, which alone is trained on, and ``second-lab/`` and ``third-lab/``, which only the audit sees.

The rule:

1. Fit each candidate on all of HUSM, and audit it in all three labs. It passes if no nuisance shifts the index by over
   0.3 SD and the retest is at least 0.85, in every lab. A nuisance that gets every recording withheld has no shift.
2. Among those that pass, choose by the mean of the AUC overall and within set-up A, from five folds of the training
   people. That choice is repeated inside each fold of the validation, which gives the nested AUC.
3. If none passes, take the steadiest: the one whose worst ratio, of a shift to 0.3 or of 1 − retest to 0.15, is least.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.montages import WEARABLE
from rtscreen.study import audit, metrics
from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.evaluation import labels_and_setups
from rtscreen.study.recipe import Recipe, Validation
from rtscreen.study.training.fitting import fit
from rtscreen.study.training.tables import FeatureTable, extract, works_for
from rtscreen.study.training.validation import Study
from tools.benchmarks.timing import markdown_table
from tools.inspections import fill_cache

LABS = ("husm", "second-lab", "third-lab")
INNER = "F3 Fz F4 C3 Cz C4 P3 Pz P4"
# Every candidate is a ridge logistic regression (c = 0.1) on 1–30 Hz, with each measure averaged over its electrodes.
# Here are each one's signal, and the places that it measures.
SIGNALS: dict[str, dict[str, tuple[dict[str, Any], str]]] = {
    "cap19-2": {
        "inner nine": ({"channels": INNER, "reference": "average"}, ""),
        "inner nine, steep filter": ({"channels": INNER, "reference": "average", "filter_order": 8}, ""),
        "inner nine, against all 19": ({"channels": 19, "reference": "average"}, "/[FCP][3z4]"),
    },
    "wearable-2": {
        "three": ({"channels": WEARABLE}, ""),
        "three, steep filter": ({"channels": WEARABLE, "filter_order": 8}, ""),
    },
}
_KERNELS = ("permutation_entropy", "sample_entropy", "svd_entropy", "spectral_entropy", "dfa", "higuchi")
SIX, POWER = tuple(f"complexity/{name}" for name in _KERNELS), ("power/relative_*",)
SHAPE = ("spectrum/aperiodic_slope", "spectrum/alpha_frequency")
FEATURES = {  # what is used, and what of it as a logarithm
    "six": (SIX, ()),
    "six, power": (SIX + POWER, ()),
    "six, power, slope, alpha": (SIX + POWER + SHAPE, ()),
    "six, log power, slope, alpha": (SIX + POWER + SHAPE, POWER),
}
STEADYING = (0, 10, 100, 1000)


def _recipe(signal: dict[str, Any], places: str, use: Sequence[str], **features: Any) -> Recipe:
    features |= {"use": [pattern + places for pattern in use], "pool_sites": True}
    return Recipe.model_validate({"signal": signal | {"stride_s": 5}, "features": features})


def candidates(model: str) -> dict[tuple[str, str, int], Recipe]:
    return {
        (signal, features, strength): _recipe(
            *SIGNALS[model][signal],
            FEATURES[features][0],
            logarithm=FEATURES[features][1],
            steadying=strength,
        )
        for signal, features, strength in product(SIGNALS[model], FEATURES, STEADYING)
    }


def _supersets(model: str) -> dict[str, Recipe]:
    """For each signal, a recipe that measures all that its candidates use."""
    return {name: _recipe(*own, SIX + POWER + SHAPE, steadying=1) for name, own in SIGNALS[model].items()}


def _narrowed(table: FeatureTable, recipe: Recipe) -> tuple[FeatureTable, list[int]]:
    inputs = recipe.inputs()
    columns = [table.inputs.features.index(name) for name in inputs.features]
    pairs = table.pairs and _narrowed(table.pairs, recipe)[0]
    return replace(
        table, inputs=inputs, windows=[own[..., columns] for own in table.windows], pairs=pairs
    ), columns


def unsteadiness(audits: Sequence[audit.Audit]) -> float:
    """The worst ratio of a figure to its limit. A candidate passes at 1 or less."""
    shifts = [one["shift_sd"] / audit.MOST_SHIFT_SD for found in audits for one in found["stress"]]
    retests = [(1 - found["retest_r"]) / (1 - audit.LEAST_RETEST_R) for found in audits]
    return float(np.nanmax(shifts + retests))


@dataclass(frozen=True)
class Candidate:
    name: str
    recipe: Recipe
    table: FeatureTable
    audits: list[audit.Audit]

    @classmethod
    def audited(
        cls, name: str, recipe: Recipe, wide: FeatureTable, labels: np.ndarray, labs: list[list[Person]]
    ) -> "Candidate":
        table, columns = _narrowed(wide, recipe)
        fitted = fit(recipe, table, labels, np.arange(len(labels)), seed=0)
        window_s = recipe.signal.window_s
        audits = [
            audit.summarise(lab, lambda rows: fitted.scores(rows[..., columns]), window_s) for lab in labs
        ]
        return cls(name, recipe, table, audits)


def _areas(study: Study, validation: Validation) -> list[str]:
    scores, within = study.scores(validation), study.setups == "A"
    both = (metrics.among(inside, scores, study.labels) for inside in (np.ones_like(within), within))
    return [metrics.with_interval(own["auc"], own["auc_ci"]) for own in both]


def choose(data: Path, model: str, batch: Batch) -> None:
    """Apply the rule, and print every candidate and the choice."""
    cohorts, wide = [resting(read_labelled(data / lab)).entries for lab in LABS], _supersets(model)
    people, tables, _ = extract(cohorts[0], list(wide.values()), batch)
    labels, setups = labels_and_setups(people)
    labs = {name: [audit.measure(own, wide[name].inputs(), batch)[0] for own in cohorts] for name in wide}
    tried = [
        Candidate.audited(
            "; ".join(map(str, key)), recipe, tables[[*wide].index(key[0])], labels, labs[key[0]]
        )
        for key, recipe in candidates(model).items()
    ]
    passing = [one for one in tried if unsteadiness(one.audits) <= 1]
    eligible = passing or [min(tried, key=lambda one: unsteadiness(one.audits))]

    def study(some: Sequence[Candidate]) -> Study:
        # Only set-up A has more than one person of each class, so the others are given no pairs.
        own = np.where(setups == "A", "A", labels.astype(str))
        return Study([one.recipe for one in some], [one.table for one in some], labels, own)

    rows = [
        (
            one.name,
            f"{unsteadiness(one.audits):.2f}",
            *_areas(study([one]), Validation(repeats=2)),
            *(", ".join(audit.misses(found)) for found in one.audits),
        )
        for one in tried
    ]
    header = (
        "Signal; features; steadying",
        "Worst ratio",
        "AUC",
        "Within A",
        *(f"Misses: {lab}" for lab in LABS),
    )
    print(markdown_table(header, rows))
    winner = study(eligible).fit(np.arange(len(people)))[0]
    name = next(one.name for one in eligible if one.recipe == winner)
    print(f"\n{model}: {len(passing)} of {len(tried)} pass, on {len(people)} people. The choice is: {name}.")
    print(
        "Nested AUC {}, and within set-up A {}.\n".format(*_areas(study(eligible), Validation())), flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    batch, wide = Batch(jobs=arguments.jobs), [one for model in SIGNALS for one in _supersets(model).values()]
    for lab in LABS:
        works = [work for one in wide for work in audit.works_for(one.inputs())]
        works += [work for one in wide for work in works_for(one) if lab == LABS[0]]
        fill_cache(resting(read_labelled(arguments.data / lab)).entries, works, batch)
    for model in SIGNALS:
        choose(arguments.data, model, batch)


if __name__ == "__main__":
    main()
