"""How often a cross-validated 95% interval excludes 0.5 on cohorts of pure noise. It should be 5% at most.

    python -m tools.interval_coverage [--cohorts N] [--people N ...]

The cohorts take turns at having 1, 3, 12 or 57 features, and a half or a third of their people as cases.
"""

import argparse
from collections.abc import Iterator
from itertools import cycle, islice, product

import numpy as np

from rtscreen.screening.inputs import Inputs
from rtscreen.study.metrics import performance
from rtscreen.study.recipe import Validation, load_recipe
from rtscreen.study.training.tables import FeatureTable
from rtscreen.study.training.validation import Study
from tools.benchmarks.timing import markdown_table

SCHEMES = {
    "2 × 10-fold": Validation(repeats=2),
    "Leave one out": Validation(scheme="leave-one-out"),
    "Leave one of three set-ups out": Validation(scheme="leave-one-setup-out"),
}
_FEATURES, _ONE_CASE_IN = (1, 3, 12, 57), (2, 3)


def _noise_studies(people: int) -> Iterator[Study]:
    rng, recipe = np.random.default_rng(people), load_recipe("wearable")
    setups = np.repeat(list("ABC"), -(-people // 3))[:people]
    for count, one_in in cycle(product(_FEATURES, _ONE_CASE_IN)):
        inputs = Inputs(features=tuple(f"noise/{number}/global" for number in range(count)))
        table = FeatureTable(inputs, list(rng.normal(size=(people, 1, 1, count))))
        yield Study([recipe], [table], (np.arange(people) % one_in == 0).astype(int), setups)


def share_excluding_chance(people: int, validation: Validation, cohorts: int) -> np.ndarray:
    """Of the intervals of the AUC, and of those of the balanced accuracy."""
    found = [
        performance(one.scores(validation), one.labels) for one in islice(_noise_studies(people), cohorts)
    ]
    ends = np.array([(one["auc_ci"], one["balanced_accuracy_ci"]) for one in found])
    return ((ends[..., 0] > 0.5) | (ends[..., 1] < 0.5)).mean(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--people", type=int, nargs="+", default=[12, 40, 80])
    arguments = parser.parse_args()
    print(
        markdown_table(("AUC, and balanced accuracy", *(f"{size} people" for size in arguments.people)), [])
    )
    for name, validation in SCHEMES.items():
        shares = (share_excluding_chance(size, validation, arguments.cohorts) for size in arguments.people)
        print(f"| {name} |", *("{:.1%}, {:.1%} |".format(*own) for own in shares), flush=True)


if __name__ == "__main__":
    main()
