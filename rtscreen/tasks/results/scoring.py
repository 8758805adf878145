"""Finds and scores the trials in a task's markers. A recording scores exactly as its session did."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist, fmean, stdev
from typing import TypedDict

from rtscreen.core.markers import BLOCK_END, BLOCK_START, Marker
from rtscreen.tasks import vocabulary as words

HIT, OMISSION, COMMISSION = "hit", "omission", "commission"
REJECTION, ANTICIPATION = "rejection", "anticipation"
ANTICIPATION_MS = 150.0
_RATE_LIMIT = 1e-5  # keeps d′ finite when no error was made


@dataclass(frozen=True)
class Trial:
    """A finished trial. ``number`` counts from 1 in its block, and ``onset_s`` is on the clock of the markers."""

    task: str
    number: int
    onset_s: float
    kind: str
    outcome: str
    response_ms: float | None

    @property
    def correct(self) -> bool:
        return self.outcome in (HIT, REJECTION)


@dataclass
class Run:
    """One block of a task: the trials that were finished, of those planned."""

    task: str
    planned: int
    trials: list[Trial] = field(default_factory=list)


class Score(TypedDict):
    """The counts, error rates, response time of the hits, and d′ of some trials; None where undefined."""

    trials: int
    targets: int
    hits: int
    omissions: int
    commissions: int
    anticipations: int
    omission_percent: float | None
    commission_percent: float | None
    response_ms: float | None
    response_sd_ms: float | None
    d_prime: float | None


class Scores(TypedDict):
    total: Score
    halves: list[Score]
    quarters: list[Score]


def outcome(kind: str, response_ms: float | None, anticipation_ms: float) -> str:
    if response_ms is None:
        return OMISSION if kind == words.TARGET else REJECTION
    if response_ms < anticipation_ms:
        return ANTICIPATION
    return HIT if kind == words.TARGET else COMMISSION


def runs(markers: Iterable[Marker]) -> list[Run]:
    """Each scored block. The first press between a stimulus and its ``trial/end`` decides the trial."""
    found: list[Run] = []
    settings: dict[str, str] = {}
    run = shown = response_ms = None
    for marker in words.in_order(markers):
        text = marker.text
        if text.startswith(words.SETUP):
            settings |= words.setup([marker])
        elif text.startswith((BLOCK_START, BLOCK_END)):
            run = shown = None
            if text.removeprefix(BLOCK_START) in words.SCORED_BLOCKS:
                run = Run(text.removeprefix(BLOCK_START), int(words.number(settings.get("trials")) or 0))
                found.append(run)
        elif text.startswith(words.STIMULUS):
            shown, response_ms = marker, None
        elif text == words.PRESS and shown and response_ms is None:
            response_ms = round(1000 * (marker.time - shown.time), 3)
        elif text == words.TRIAL_END and shown and run:
            kind = shown.text.removeprefix(words.STIMULUS)
            limit_ms = words.number(settings.get("anticipation_ms"))
            result = outcome(kind, response_ms, ANTICIPATION_MS if limit_ms is None else limit_ms)
            run.trials.append(Trial(run.task, len(run.trials) + 1, shown.time, kind, result, response_ms))
            run.planned, shown = max(run.planned, len(run.trials)), None
    return found


def trials(markers: Iterable[Marker]) -> list[Trial]:
    """The finished trials of every task, in order, without practice."""
    return [trial for run in runs(markers) for trial in run.trials]


def score(done: Sequence[Trial]) -> Score:
    """Score some trials. An anticipation is no answer to the stimulus, so it counts in neither error rate."""
    count = Counter(trial.outcome for trial in done)
    omitted = _share(count[OMISSION], count[HIT])
    committed = _share(count[COMMISSION], count[REJECTION])
    times_ms = [trial.response_ms or 0.0 for trial in done if trial.outcome == HIT]
    return {
        "trials": len(done),
        "targets": sum(trial.kind == words.TARGET for trial in done),
        "hits": count[HIT],
        "omissions": count[OMISSION],
        "commissions": count[COMMISSION],
        "anticipations": count[ANTICIPATION],
        "omission_percent": None if omitted is None else 100 * omitted,
        "commission_percent": None if committed is None else 100 * committed,
        "response_ms": fmean(times_ms) if times_ms else None,
        "response_sd_ms": stdev(times_ms) if len(times_ms) > 1 else None,
        "d_prime": None if omitted is None or committed is None else _z(1 - omitted) - _z(committed),
    }


def scores(run: Run) -> Scores:
    """Score a run in total and by planned half and quarter; an abort leaves the last parts empty."""

    def parts(count: int) -> list[Score]:
        return [
            score([trial for trial in run.trials if (trial.number - 1) * count // run.planned == part])
            for part in range(count)
        ]

    return {"total": score(run.trials), "halves": parts(2), "quarters": parts(4)}


def _share(wrong: int, right: int) -> float | None:
    return wrong / (wrong + right) if wrong + right else None


def _z(rate: float) -> float:
    return NormalDist().inv_cdf(min(max(rate, _RATE_LIMIT), 1 - _RATE_LIMIT))
