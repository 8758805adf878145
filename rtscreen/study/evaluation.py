"""The figures and warnings of a model on a cohort: after cross-validation, or for a finished model on new people."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rtscreen.biomarkers.model_measures import measuring, split_name, stored_footing
from rtscreen.core.errors import InputError
from rtscreen.screening.model import Model
from rtscreen.screening.result import ELEVATED_P
from rtscreen.screening.site import Site
from rtscreen.study import confounds, metrics
from rtscreen.study.batch.biomarker_work import BiomarkerWork
from rtscreen.study.batch.indices import screen_people, trained_on
from rtscreen.study.batch.people import Person, any_simulated
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution, in_full, refusal, shareable
from rtscreen.study.cohort.people import check_one_visit, resting
from rtscreen.study.cohort.reading import Cohort
from rtscreen.study.groups.measures import measure_cohort


@dataclass(frozen=True)
class Evaluation:
    """A model's performance. ``scores`` are ``(rounds, people)``."""

    people: Sequence[Person]
    scores: np.ndarray
    figures: metrics.Figures
    cautions: list[Caution]

    def to_store(self) -> dict[str, Any]:
        """For a model folder, which others may be given."""
        return {**self.figures, "warnings": shareable(self.cautions)}

    def to_print(self) -> dict[str, Any]:
        indices = [
            {"person": person.name, "label": person.label, "index": index}
            for person, index in zip(self.people, self.scores.mean(axis=0), strict=True)
        ]
        return {**self.figures, "warnings": in_full(self.cautions), "indices": indices}


def labels_and_setups(people: Sequence[Person]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([person.label for person in people]), np.array([person.setup for person in people])


def assess(
    people: Sequence[Person],
    classes: tuple[str, str],
    scores: np.ndarray,
    cautions: list[Caution],
    flagged: np.ndarray | None = None,
    *,
    finished: bool = False,
    **more: Any,
) -> Evaluation:
    """The figures, with ``more`` of them, and the audits. Confounds lead the warnings, and ``cautions`` end them."""
    labels, setups = labels_and_setups(people)
    among = partial(metrics.among, scores=scores, labels=labels, flagged=flagged, finished=finished)
    by_setup = {setup: among(setups == setup) for setup in sorted(set(setups.tolist()) - {""})}
    tested = confounds.confounds(people)
    figures: metrics.Figures = {
        "people": len(people),
        "classes": dict(zip(classes, np.bincount(labels, minlength=2).tolist(), strict=True)),
        "simulated": any_simulated(people),
        **metrics.performance(scores, labels, flagged, finished=finished),
        "by_setup": by_setup,
        "confounds": tested,
        **more,  # type: ignore[typeddict-item]
    }
    if (sound := np.array([not person.misplaced for person in people])).any() and not sound.all():
        figures["without_misplaced"] = among(sound)
    audits = confounds.cohort_cautions(people, tested)
    first = sum(caution.text.startswith("Confound") for caution in audits)
    audits[first:first] = confounds.placement_cautions(people, classes) + confounds.setup_cautions(by_setup)
    return Evaluation(people, scores, figures, audits + cautions)


def rows_for(cohort: Cohort, model: Model) -> Cohort:
    """The rows that a model takes: those of its own block or conditions, unless another block was asked for."""
    if not model.inputs.whole:
        return resting(replace(cohort, conditions=cohort.conditions or (model.description.block,)))
    if cohort.conditions:
        raise InputError(f"The model {model.name} names its own conditions. Leave --condition out.")
    check_one_visit(cohort)
    return replace(
        cohort, conditions=tuple(dict.fromkeys(split_name(name)[0] for name in model.inputs.features))
    )


def _score_measures(
    cohort: Cohort, model: Model, batch: Batch
) -> tuple[list[Person], np.ndarray, list[Caution]]:
    """Score a model on measures person by person, since a person's conditions may lie in several files."""
    inputs = model.inputs
    work = BiomarkerWork(
        **measuring(inputs), complete_only=True, segment_s=inputs.window_s, footing=stored_footing(inputs)
    )
    measures, cautions = measure_cohort(cohort, work, batch)
    measures.check_conditions()
    values = measures.between_people(inputs.parameters.get("microstate")).only(
        [*map(split_name, inputs.features)]
    )
    values = values.complete(cautions)
    if not values.people:
        raise refusal(
            "Nobody has all of the model's features. Record the protocol that it was trained on.", cautions
        )
    return list(values.people), model.score(values.table), cautions


def evaluate(cohort: Cohort, model: Model, site: Site | None, batch: Batch) -> Evaluation:
    """Test a model. People are flagged where ``site`` finds them elevated, or without one, above 0.5."""
    if model.inputs.whole:
        people, indices, cautions = _score_measures(cohort, model, batch)
    else:
        people, indices, cautions = screen_people(cohort.entries, model, batch)
    if site:
        for person in people:
            site.check(model, person.recordings[0].layout)
    texts = []
    if seen := trained_on(model, people):
        texts.append(
            f"{seen} of these {len(people)} people trained this model, so its figures here are too good."
        )
    if site and (known := sum(index in site.indices for index in indices.tolist())):
        texts.append(f"{known} of these people are in the site reference, so they cannot test it.")
    if len({person.label for person in people}) == 1:
        texts.append(f"Everyone here is {cohort.classes[people[0].label]}, so there is no AUC.")
    if cohort.classes[1] != model.description.target:
        texts.append(
            f"The model detects {model.description.target}, but the cases here are {cohort.classes[1]}."
        )
    if (block := cohort.entries[0].block) != model.description.block:
        texts.append(f"These figures are of {block}, but the model was made for {model.description.block}.")
    if model.description.simulated:
        texts.append("The model was trained on simulated people.")
    flagged = np.array([site.p_value(index) <= ELEVATED_P for index in indices]) if site else None
    rule = (
        "elevated against the site reference" if site else f"an index above {metrics.THRESHOLD}, uncalibrated"
    )
    cautions = [*map(Caution, texts), *cautions]
    more = {
        "model": model.name,
        "model_hash": model.hash,
        "validation": f"a finished model; flagged is {rule}",
    }
    return assess(people, cohort.classes, indices[None], cautions, flagged, finished=True, **more)
