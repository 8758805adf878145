"""Runs a protocol: decides what is shown when, and sends the markers. A stage supplies screen and clock."""

import typing
from collections.abc import Mapping
from typing import Any

from rtscreen.core.documents import to_json
from rtscreen.core.markers import BLOCK_END, BLOCK_START, EYES_OPEN, PAUSE, RESUME
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.design.schedule import DESIGNS
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.results import scoring
from rtscreen.tasks.run.steps import PlannedBlock, steps

CROSS, DARK, THANKS, TONE = "cross", "dark", "thanks", "tone"
GO_ON, AGAIN, RATINGS = "space", "r", ("1", "2", "3", "4", "5")
SETTLE_S = 2.0  # between the key that starts a block and the block
_DECIDE_S = 0.05  # before an onset, when it is settled whether to pause instead
_TICK_S = 0.001  # keeps markers that belong to one moment in order
_LATE_FRAMES = 0.75  # the refresh nearest to a deadline is at most half a frame from it
_RATING = "How did the {sound} feel?\n\n1 is very negative or disturbing; 5 is very positive or calming."


class Aborted(Exception):
    """Raised by a stage, out of any wait, when someone has asked to stop."""


class Stage(typing.Protocol):
    """A screen, speaker, keyboard and clock, real or not. ``pressed`` is the first press since the last stimulus."""

    frame_s: float
    pressed: float | None
    in_trials: bool

    @property
    def paused(self) -> bool: ...

    @property
    def attended(self) -> bool:
        """Whether a person is at the keys."""

    def now(self) -> float: ...

    def mark(self, text: str, time: float) -> None: ...

    def wait(self, until: float, unless_paused: bool = False) -> None: ...

    def show(self, picture: str, at: float | None = None, fresh: bool = False) -> float:
        """Show a picture at the refresh nearest to ``at``, and return when. ``fresh`` forgets earlier presses."""

    def ask(self, text: str, marker: str, keys: tuple[str, ...], examples: str = "") -> str | None:
        """Show and mark ``text``, with the stimuli of the task ``examples``. Returns the key pressed, if any."""

    def play(self, sound: str | None) -> None:
        """Start a sound; None stops it."""
        return  # a stage need not have a speaker

    def hold(self) -> None:
        """Say why it is paused, and wait in silence until it no longer is."""
        return  # nor ever pause


class Conductor:
    """Runs a protocol on a stage. ``setup`` holds the facts about the stage that belong in the recording."""

    def __init__(self, protocol: Protocol, stage: Stage, setup: Mapping[str, Any]) -> None:
        self._protocol, self._stage = protocol, stage
        self._setup = {
            "version": words.VERSION,
            "protocol": protocol.name,
            "seed": protocol.seed,
            "cleaning": to_json(protocol.cleaning),
            **setup,
        }
        self._block: str | None = None
        self._started, self._practised = False, ""

    def run(self) -> str:
        """Run the protocol, and return how it ended."""
        ending, todo, at = words.COMPLETED, steps(self._protocol), 0
        try:
            self._announce(self._setup)
            while at < len(todo):
                at += 1 if self._step(todo[at], at + 1) else -1
            self._stage.show(THANKS)
            self._stage.wait(self._stage.now() + SETTLE_S)
        except Aborted:
            ending = words.ABORTED if at < len(todo) else ending
            self._stage.play(None)
            self._end_block()
        self._mark(words.PROTOCOL_END + ending)
        return ending

    def _step(self, step: PlannedBlock, number: int) -> bool:
        """Run one block. Returns False if the practice before it is to be done again instead."""
        stage = self._stage
        self._announce({"step": number})
        if step.instructions:
            practised, self._practised = self._practised, ""
            keys = (GO_ON, AGAIN) if practised else (GO_ON,)
            if stage.ask(f"{practised}{step.instructions}", words.INSTRUCTIONS, keys, step.task) == AGAIN:
                return False
            self._announce(self._setup)  # again, for a recorder that was started during the instructions
        if not self._started:
            self._started = True
            self._mark(words.PROTOCOL_START + self._protocol.name)
        if step.kinds:
            self._trials(step)
        else:
            self._timed(step)
        for sound in step.ratings:
            if rating := stage.ask(_RATING.format(sound=sound), words.RATING_ASKED, RATINGS):
                self._mark(f"{words.RATING}{sound}/{rating}")
        return True

    def _timed(self, step: PlannedBlock) -> None:
        stage, picture = self._stage, CROSS if step.block == EYES_OPEN else DARK
        stage.show(picture)
        if step.instructions:
            stage.wait(stage.now() + SETTLE_S)
        if stage.paused:
            self._hold(picture)
        stage.play(step.sound)
        end = self._start_block(step) + step.seconds
        while True:
            stage.wait(end, unless_paused=True)
            if stage.now() >= end:
                break
            end += self._hold(picture)
        stage.play(None)
        self._end_block()
        if step.ends_with_tone:
            stage.play(TONE)
            self._mark(words.TONE)

    def _trials(self, step: PlannedBlock) -> None:
        stage, period_s = self._stage, DESIGNS[step.task].period_s
        self._announce({"trials": len(step.kinds), "anticipation_ms": f"{step.anticipation_ms:g}"})
        stage.show(CROSS)
        stage.in_trials = True
        deadline, outcomes = self._start_block(step) + SETTLE_S, []
        shown: tuple[str, float] | None = None
        for kind in (*step.kinds, None):
            stage.wait(deadline - _DECIDE_S)
            if shown:
                response_ms = None if stage.pressed is None else 1000 * (stage.pressed - shown[1])
                outcomes.append(scoring.outcome(shown[0], response_ms, step.anticipation_ms))
            if shown and (kind is None or stage.paused):
                stage.wait(deadline)
                self._mark(words.TRIAL_END)
                shown = None
            if kind is None:
                break
            while not shown and stage.paused:
                self._hold(CROSS)
                deadline = stage.now() + SETTLE_S
                stage.wait(deadline - _DECIDE_S)
            shown = kind, self._present(step, kind, deadline, ends_a_trial=shown is not None)
            # After a long stall the schedule starts afresh: catching up would leave no time to respond.
            deadline = (shown[1] if shown[1] - deadline > period_s / 4 else deadline) + period_s
        stage.in_trials = False
        self._end_block()
        if step.block == words.PRACTICE and stage.attended:
            right = outcomes.count(scoring.HIT) + outcomes.count(scoring.REJECTION)
            self._practised = f"{right} of {len(outcomes)} were right.\n\n"

    def _present(self, step: PlannedBlock, kind: str, deadline: float, ends_a_trial: bool) -> float:
        stage = self._stage
        onset = stage.show(f"{step.task}/{kind}", deadline, fresh=True)
        if ends_a_trial:
            stage.mark(words.TRIAL_END, onset - _TICK_S)
        prefix = words.PRACTICE_STIMULUS if step.block == words.PRACTICE else words.STIMULUS
        self._mark_flip(prefix + kind, onset, deadline)
        off = onset + max(1, round(DESIGNS[step.task].shown_s / stage.frame_s)) * stage.frame_s
        self._mark_flip(words.CLEAR, stage.show(CROSS, off), off)
        return onset

    def _mark_flip(self, text: str, time: float, deadline: float) -> None:
        self._stage.mark(text, time)
        if (frames := (time - deadline) / self._stage.frame_s) >= _LATE_FRAMES:
            self._stage.mark(f"{words.LATE}{round(frames)}", time)

    def _hold(self, picture: str) -> float:
        """Pause until resumed, and return how long that took."""
        began = self._mark(PAUSE)
        self._stage.hold()
        self._stage.show(picture)
        return self._mark(RESUME) - began

    def _start_block(self, step: PlannedBlock) -> float:
        self._block = step.block
        return self._mark(BLOCK_START + step.block)

    def _end_block(self) -> None:
        if self._block:
            self._mark(BLOCK_END + self._block)
        self._block = None

    def _announce(self, setup: Mapping[str, Any]) -> None:
        for key, value in setup.items():
            self._mark(f"{words.SETUP}{key}={value}")

    def _mark(self, text: str) -> float:
        time = self._stage.now()
        self._stage.mark(text, time)
        return time
