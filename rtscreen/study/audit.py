"""What else moves a model's index: its shift under each nuisance, and its retest within a recording."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.model import Model
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.extraction import STRIDE_S, Disturbance, Extraction
from rtscreen.study.batch.indices import entries_for
from rtscreen.study.batch.people import Person, any_simulated, people_of
from rtscreen.study.batch.runner import Batch, Work, usable
from rtscreen.study.cautions import Caution, refusal
from rtscreen.study.cohort.people import LEAST_PER_CLASS
from rtscreen.study.cohort.reading import Entry
from rtscreen.study.metrics import Interval, correlation_interval
from rtscreen.study.nuisances.for_audit import NUISANCES

MOST_SHIFT_SD, LEAST_RETEST_R = 0.3, 0.85  # what a steady model keeps to
_RESAMPLES, _FEW = 1000, 10
Scorer = Callable[[np.ndarray], np.ndarray]  # from ``(windows, steps, features)`` to a score each


class Stress(TypedDict):
    """One nuisance. ``shift_sd`` is NaN where it got every recording ``withheld``."""

    name: str
    description: str
    shift_sd: float
    shift_sd_ci: Interval
    withheld: int


class Audit(TypedDict):
    """What `audit` prints. ``stressed`` counts the people who had a stretch clean enough to add nuisances to."""

    people: int
    healthy: int
    stressed: int
    simulated: bool
    healthy_sd: float
    stress: list[Stress]
    retest_r: float
    retest_r_ci: Interval


def works_for(inputs: Inputs) -> tuple[Work, Work]:
    return Extraction(inputs, STRIDE_S), Disturbance(inputs, audit=True)


def measure(entries: Sequence[Entry], inputs: Inputs, batch: Batch) -> tuple[list[Person], list[Caution]]:
    """Measure each recording whole, and a stretch of it under each nuisance."""
    _check_healthy(len({entry.person for entry in entries if not entry.label}), [])
    measured, cautions = batch.run(entries, *works_for(inputs))
    people = people_of(usable(measured, cautions))
    _check_healthy(sum(not person.label for person in people), cautions)
    return people, cautions


def _check_healthy(count: int, cautions: Sequence[Caution]) -> None:
    if count < LEAST_PER_CLASS:
        raise refusal(
            f"An audit measures shifts in SDs of healthy people, and needs at least {LEAST_PER_CLASS} with a usable "
            f"recording; this cohort has {count}. Add more: {_FEW} are few.",
            cautions,
        )


def _median(scores: np.ndarray) -> float:
    return float(np.median(scores)) if len(scores) else np.nan


def _whole_and_halves(arrays: Arrays, score: Scorer, window_s: int) -> list[float]:
    """The index of a recording, and of its two halves, which share no signal."""
    scores, starts = score(arrays["features"]), arrays["starts"]
    middle = np.median(starts) + window_s / 2
    halves = scores[starts + window_s <= middle + 1e-3], scores[starts >= middle - 1e-3]
    return [_median(own) for own in (scores, *halves)]


def _shifts(arrays: Arrays, score: Scorer) -> np.ndarray:
    scores, numbers = score(arrays["features"]), arrays["nuisance"]
    clean, *disturbed = (_median(scores[numbers == number]) for number in range(1 + len(NUISANCES)))
    return np.abs(np.array(disturbed) - clean)


def _stress(shifts: np.ndarray, healthy: np.ndarray) -> list[Stress]:
    """``shifts`` are ``(people, nuisances)``. Intervals come from resampling them, and the ``healthy`` indices."""
    rng, found = np.random.default_rng(0), list[Stress]()
    sd, drawn_sds = healthy.std(ddof=1), rng.choice(healthy, (_RESAMPLES, len(healthy))).std(axis=1, ddof=1)
    for nuisance, column in zip(NUISANCES, shifts.T, strict=True):
        known, shift, interval = column[np.isfinite(column)], np.nan, None
        if len(known) and sd > 0:
            shift = float(known.mean() / sd)
        if min(len(known), len(healthy)) >= _FEW and drawn_sds.min() > 0:
            drawn = rng.choice(known, (_RESAMPLES, len(known))).mean(axis=1) / drawn_sds
            interval = np.percentile(drawn, (2.5, 97.5)).tolist()
        found.append(
            Stress(
                name=nuisance.__name__.replace("_", "-"),
                description=nuisance.__doc__ or "",
                shift_sd=shift,
                shift_sd_ci=interval,
                withheld=len(column) - len(known),
            )
        )
    return found


def summarise(people: Sequence[Person], score: Scorer, window_s: int) -> Audit:
    """The audit of the first usable recording of each of the ``people`` that ``measure`` gave."""
    first = [person.recordings[0] for person in people]
    indices = np.array([_whole_and_halves(one.arrays(0), score, window_s) for one in first])
    healthy = indices[[not person.label for person in people], 0]
    shifts = [_shifts(one.arrays(1), score) for one in first if len(one.arrays(1)["nuisance"])]
    halves = indices[np.isfinite(indices).all(axis=1), 1:]
    varied = len(halves) >= LEAST_PER_CLASS and np.ptp(halves, axis=0).all()
    retest = float(np.corrcoef(halves.T)[0, 1]) if varied else np.nan
    return Audit(
        people=len(people),
        healthy=len(healthy),
        stressed=len(shifts),
        simulated=any_simulated(people),
        healthy_sd=float(healthy.std(ddof=1)),
        stress=_stress(np.reshape(shifts, (-1, len(NUISANCES))), healthy),
        retest_r=retest,
        retest_r_ci=correlation_interval(retest, len(halves)),
    )


def misses(found: Audit) -> list[str]:
    """Where an audit falls short of a steady model, in words."""
    shifts = [one for one in found["stress"] if one["shift_sd"] > MOST_SHIFT_SD]
    texts = [f"{one['name']} {one['shift_sd']:.2f} SD" for one in shifts]
    return texts + [f"retest {found['retest_r']:.2f}"] * (found["retest_r"] < LEAST_RETEST_R)


def audit(entries: Sequence[Entry], model: Model, batch: Batch) -> tuple[Audit, list[Caution]]:
    """Audit a finished model. People without a label count as healthy."""
    inputs, block = model.inputs, model.description.block
    if inputs.whole:
        raise InputError(
            f"{model.name} takes the measures of a whole protocol, and an audit disturbs one stretch of rest. "
            "Test it with `rtscreen evaluate`."
        )
    if block != EYES_CLOSED:
        entries = [replace(one, block=block) for one in entries_for(model, entries)]
    people, cautions = measure(entries, inputs, batch)
    found = summarise(people, lambda rows: model.score(rows.reshape(-1, *inputs.shape)), inputs.window_s)
    texts = []
    if missed := misses(found):
        texts.append(
            f"A steady model shifts by at most {MOST_SHIFT_SD} SD, with a retest of {LEAST_RETEST_R} or more. "
            f"This one misses that: {', '.join(missed)}."
        )
    if found["healthy"] < _FEW:
        texts.append(f"The SD rests on only {found['healthy']} healthy people, so every shift is uncertain.")
    if lacking := found["people"] - found["stressed"]:
        texts.append(
            f"{lacking} people have no unbroken clean stretch, and count in the retest and SD alone."
        )
    if found["simulated"]:
        texts.append("The cohort holds simulated people. Its figures say nothing about real ones.")
    return found, [*map(Caution, texts), *cautions]
