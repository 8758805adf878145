"""The steps of the one-minute check of the cap, and their markers, which are stored in recordings."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtscreen.core.markers import CAP_CHECK, Marker

AHEAD, BLINK, LEFT, RIGHT, CLENCH, ALPHA = "ahead", "blink", "left", "right", "clench", "alpha"
START, END, CANCELLED = (CAP_CHECK + word for word in (AHEAD, "end", "cancelled"))


class CapStep(NamedTuple):
    name: str
    seconds: float
    prompt: str  # to say to the person, or to show them


class TimedStep(NamedTuple):
    name: str
    start: float
    end: float


STEPS = (
    CapStep(AHEAD, 12.0, "Look straight ahead, and keep still."),
    CapStep(BLINK, 10.0, "Blink firmly, about once a second."),
    *(
        CapStep(LEFT, 2.0, "Look to your left, with your eyes only."),
        CapStep(RIGHT, 2.0, "Look to your right, with your eyes only."),
    )
    * 4,
    CapStep(CLENCH, 5.0, "Look ahead, and clench your teeth."),
    CapStep(ALPHA, 17.0, "Relax your jaw and close your eyes, until you are told to open them."),
)


def cap_markers(start: float) -> list[Marker]:
    """The markers of a whole check that starts at ``start``: one for each step, and its end."""
    times = accumulate((step.seconds for step in STEPS), initial=start)
    return list(map(Marker, times, [*(CAP_CHECK + step.name for step in STEPS), END]))


def timed_steps(markers: Iterable[Marker]) -> list[TimedStep]:
    """The steps of the last check that ran to its end; empty if none did."""
    finished: list[Marker] = []
    run: list[Marker] = []
    for marker in sorted(
        (one for one in markers if one.text.startswith(CAP_CHECK)), key=lambda one: one.time
    ):
        run = [marker] if marker.text == START else [*run, marker]
        if marker.text == END and run[0].text == START:
            finished = run
    return [
        TimedStep(one.text.removeprefix(CAP_CHECK), one.time, then.time) for one, then in pairwise(finished)
    ]
