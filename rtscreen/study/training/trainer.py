"""From a cohort and a recipe to a validated model folder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.documents import plain
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.core.version import __version__
from rtscreen.screening.model import Description, TestVectors, save_model
from rtscreen.study.batch.indices import short_digests
from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.people import check_classes, check_cohort, check_one_visit, is_block, resting
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.evaluation import Evaluation, assess, labels_and_setups
from rtscreen.study.metrics import auc
from rtscreen.study.recipe import Recipe
from rtscreen.study.training import folds
from rtscreen.study.training.fitting import Fitted, estimator_for
from rtscreen.study.training.measure_tables import extract_measures, for_measures
from rtscreen.study.training.sweeps import sweeps
from rtscreen.study.training.tables import extract
from rtscreen.study.training.validation import Study

_TEST_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Trained:
    """A validated model. ``chosen`` is the candidate of ``recipe`` that won on the whole cohort."""

    recipe: Recipe
    chosen: Recipe
    fitted: Fitted
    evaluation: Evaluation

    @property
    def block(self) -> str:
        """The block whose windows the model scores."""
        return self.evaluation.people[0].recordings[0].entry.block

    def save(self, folder: Path) -> None:
        """Write ``model.onnx`` and ``model.json``."""
        fitted, people = self.fitted, self.evaluation.people
        # Quantiles of everyone's windows, so that the folder holds no one's own.
        vectors = np.quantile(fitted.windows(range(len(people))), _TEST_QUANTILES, axis=0).astype(np.float32)
        provenance = {
            "release": __version__,
            "recipe": self.recipe.model_dump(),
            "recordings": sorted(digest for person in people for digest in short_digests(person)),
        }
        description = Description(
            name=self.recipe.name,
            target=list(self.evaluation.figures["classes"])[1],
            simulated=self.evaluation.figures["simulated"],
            block=self.block,
            inputs=fitted.inputs,
            evaluation=plain(self.evaluation.to_store() | provenance),
            test_vectors=TestVectors(
                features=vectors.reshape(-1, *fitted.inputs.shape).tolist(),
                scores=fitted.scores(vectors).tolist(),
            ),
        )
        save_model(folder, fitted.export(), description)


def _feasible(candidates: list[Recipe], layout: Layout, batch: Batch) -> list[Recipe]:
    """The candidates whose electrodes the cohort's cap can supply."""
    reasons = [candidate.inputs().why_unsupported(layout) for candidate in candidates]
    kept = [
        candidate for candidate, unsupported in zip(candidates, reasons, strict=True) if unsupported is None
    ]
    if kept and len(kept) < len(candidates):
        batch.say(
            f"The search passes over {len(candidates) - len(kept)} candidates, whose electrodes the cap lacks."
        )
    return kept or candidates[:1]


def _takes_measures(cohort: Cohort, recipe: Recipe) -> bool:
    """Whether the model rests on measures of whole conditions, and not on windows."""
    return recipe.whole or not all(map(is_block, cohort.conditions))


def matched(cohort: Cohort, recipe: Recipe) -> tuple[Cohort, Recipe]:
    """The rows that a recipe trains on, and the recipe as it applies to them. The rows' notes say what was done."""
    if cohort.visits or len(cohort.conditions) > 1:
        raise InputError(
            "A model is trained on one --visit and one --condition. Name others in the recipe's features."
        )
    if not _takes_measures(cohort, recipe):
        return resting(cohort), recipe
    recipe, notes = for_measures(recipe, "".join(cohort.conditions))
    return replace(cohort, notes=(*cohort.notes, *notes)), recipe


def prepare(
    cohort: Cohort, candidates: list[Recipe], batch: Batch, seed: int = 0
) -> tuple[list[Person], Study, list[Caution]]:
    """Measure the cohort for every candidate, after the checks that need no measuring."""
    check_cohort(cohort)
    check_one_visit(cohort)
    estimator_for(candidates[0].classifier.kind)
    if len({candidate.signal.channels for candidate in candidates}) > 1:
        candidates = _feasible(candidates, batch.first_layout(cohort.entries), batch)
    if _takes_measures(cohort, candidates[0]):
        people, table, cautions = extract_measures(cohort, candidates[0], batch)
        tables = [table] * len(candidates)
    else:
        people, tables, cautions = extract(cohort.entries, candidates, batch)
    check_classes([person.label for person in people], cohort.classes, cautions)
    return people, Study(candidates, tables, *labels_and_setups(people), seed), cautions


def train(cohort: Cohort, recipe: Recipe, batch: Batch, *, seed: int = 0, permutations: int = 0) -> Trained:
    """Validate by person, then fit on everyone. ``cohort`` and ``recipe`` are as ``matched`` gives them."""
    people, study, cautions = prepare(cohort, recipe.candidates(), batch, seed)
    scores = study.scores(recipe.validation, batch.progress)
    scheme = folds.in_words(study.labels, recipe.validation)
    if len(study.candidates) > 1:
        scheme += f", with a nested search over {len(study.candidates)} candidates"
    more: dict[str, Any] = {"model": recipe.name, "validation": scheme, "seed": seed}
    if permutations:
        observed = auc(scores, study.labels)
        more["permutation"] = study.permutation_test(
            recipe.validation, observed, permutations, batch.progress
        )
    if (tried := recipe.history.variants_tried or 1) > 1:
        cautions.append(
            Caution(
                f"{tried} variants of this recipe were tried, which can flatter its figures on the cohort that they "
                "were tried on. The model card says more."
            )
        )
    chosen, fitted = study.fit(np.arange(len(people)))
    more |= sweeps(study, chosen, batch.progress)
    return Trained(recipe, chosen, fitted, assess(people, cohort.classes, scores, cautions, None, **more))
