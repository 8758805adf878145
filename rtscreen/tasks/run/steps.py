"""Expands a protocol into its blocks, with the instructions that the participant reads."""

from dataclasses import dataclass, replace
from typing import Any

from rtscreen.core.markers import EYES_CLOSED, EYES_OPEN
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.design import schedule
from rtscreen.tasks.protocol import Listening, Protocol, Rest, Trials

_INSTRUCTIONS = {
    EYES_OPEN: "Rest with your eyes open.\n\nSit still, relax your face and look at the cross.",
    EYES_CLOSED: "Rest with your eyes closed.\n\nSit still, relax your face and stay awake. {ending}",
    "listening": "Listen with your eyes closed.\n\nYou will hear silence, music and noise in turn. "
    "Sit still and keep your eyes closed through them all. {ending}",
    words.ATTENTION: "A square will flash again and again.\n\nPress the space bar when its small square is at the top, "
    "and only then. Be as fast and as accurate as you can.",
    words.ODDBALL: "Shapes will appear one at a time.\n\nPress the space bar when you see the larger circle. "
    "Do nothing for the smaller circle or the checkerboard.",
}
_AFTER_PRACTICE = "The practice is over. Now the task itself begins."


@dataclass(frozen=True)
class PlannedBlock:
    """A block to run, named ``block`` in the recording. It has ``kinds`` if it is made of trials of ``task``."""

    block: str
    seconds: float
    instructions: str | None = None
    task: str = ""
    kinds: tuple[str, ...] = ()
    anticipation_ms: float = 0.0
    sound: str | None = None  # "music", "noise" or the path of a file
    ends_with_tone: bool = False
    ratings: tuple[str, ...] = ()  # the sounds to rate afterwards


def steps(protocol: Protocol) -> list[PlannedBlock]:
    ending = (
        "Open your eyes when you hear the tone." if protocol.sound else "You will be told when to open them."
    )
    found = []
    for at, block in enumerate(protocol.block):
        if isinstance(block, Trials):
            found += _trials(block, protocol.seed + at)
        elif isinstance(block, Listening):
            found += _listening(block, ending)
        else:
            found.append(_rest(block, ending, protocol.sound))
    return found


def _rest(block: Rest, ending: str, sound: bool) -> PlannedBlock:
    name = EYES_CLOSED if block.eyes == "closed" else EYES_OPEN
    text = block.instructions or _INSTRUCTIONS[name].format(ending=ending)
    return PlannedBlock(name, block.seconds, text, ends_with_tone=sound and name == EYES_CLOSED)


def _listening(block: Listening, ending: str) -> list[PlannedBlock]:
    return [
        PlannedBlock(
            EYES_CLOSED, block.seconds, block.instructions or _INSTRUCTIONS["listening"].format(ending=ending)
        ),
        PlannedBlock(words.MUSIC, block.seconds, sound=block.music or words.MUSIC),
        PlannedBlock(words.AFTER_MUSIC, block.seconds),
        PlannedBlock(words.NOISE, block.seconds, sound=block.noise or words.NOISE),
        PlannedBlock(
            words.AFTER_NOISE, block.seconds, ends_with_tone=True, ratings=(words.MUSIC, words.NOISE)
        ),
    ]


def _trials(block: Trials, seed: int) -> list[PlannedBlock]:
    task, period_s = block.task, schedule.DESIGNS[block.task].period_s
    text = block.instructions or _INSTRUCTIONS[task]
    kinds = schedule.kinds(task, block.count, seed)
    real = PlannedBlock(task, block.count * period_s, text, task, kinds, block.anticipation_ms)
    if not block.practice:
        return [real]
    practice = replace(
        real,
        block=words.PRACTICE,
        seconds=block.practice * period_s,
        instructions=block.instructions or f"{text} First comes a short practice.",
        kinds=schedule.practice_kinds(task, block.practice, seed),
    )
    return [practice, replace(real, instructions=block.instructions or _AFTER_PRACTICE)]


def plan(protocol: Protocol) -> dict[str, Any]:
    """The schedule without practice and instructions. A block with no stimuli is one trial, named as the block."""
    trials: list[dict[str, Any]] = []
    blocks, start_s = [], 0.0
    for step in steps(protocol):
        if step.block == words.PRACTICE:
            continue
        kinds = step.kinds or (step.block,)
        shown_s = schedule.DESIGNS[step.task].shown_s if step.task else step.seconds
        trials += [
            {"onset_s": start_s + at * step.seconds / len(kinds), "kind": kind, "duration_s": shown_s}
            for at, kind in enumerate(kinds)
        ]
        blocks.append(
            {"name": step.block, "onset_s": start_s, "seconds": step.seconds, "trials": len(step.kinds)}
        )
        start_s += step.seconds
    return {
        "name": protocol.name,
        "seed": protocol.seed,
        "seconds": start_s,
        "blocks": blocks,
        "trials": trials,
    }
