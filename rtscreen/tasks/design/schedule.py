"""Orders the stimuli of a task. A seed gives the same order on every computer."""

import random
from dataclasses import dataclass

from rtscreen.tasks.vocabulary import ATTENTION, DISTRACTOR, NONTARGET, ODDBALL, STANDARD, TARGET


@dataclass(frozen=True)
class Design:
    """A task's size and pace. A stimulus is shown for ``shown_s``, once every ``period_s``."""

    trials: int
    short_trials: int
    period_s: float
    shown_s: float


DESIGNS = {
    ATTENTION: Design(648, 72, 2.0, 0.1),  # Chen et al. 2020
    ODDBALL: Design(400, 100, 1.5, 0.5),  # Mumtaz et al. 2017
}


def kinds(task: str, trials: int, seed: int) -> tuple[str, ...]:
    """The kind of each trial, in the proportions of the full task."""
    rng = random.Random(seed)
    return tuple(_attention(trials, rng) if task == ATTENTION else _oddball(trials, rng))


def practice_kinds(task: str, trials: int, seed: int) -> tuple[str, ...]:
    """The kind of each practice trial. Targets are common here, so that a few trials show every stimulus."""
    cycle = (TARGET, NONTARGET) if task == ATTENTION else (TARGET, STANDARD, DISTRACTOR, STANDARD)
    rng = random.Random(f"practice {seed}")
    return tuple(_shuffled([cycle[at % len(cycle)] for at in range(trials)], rng))


def _shuffled(items: list[str], rng: random.Random) -> list[str]:
    # Python promises the same numbers in every release for random(), but not for shuffle().
    return sorted(items, key=lambda _: rng.random())


def _attention(trials: int, rng: random.Random) -> list[str]:
    size = trials // 4
    rare = round(size * 36 / 162)
    return [
        kind
        for targets in (rare, rare, size - rare, size - rare)
        for kind in _shuffled([TARGET] * targets + [NONTARGET] * (size - targets), rng)
    ]


def _oddball(trials: int, rng: random.Random) -> list[str]:
    """The oddball's trials. Each rare stimulus follows a standard, by which alone the target can be told."""
    rare = [TARGET] * max(1, round(trials * 41 / 400)) + [DISTRACTOR] * max(1, round(trials * 45 / 400))
    followers = _shuffled(rare + [""] * (trials - 2 * len(rare)), rng)
    return [kind for follower in followers for kind in (STANDARD, follower) if kind]
