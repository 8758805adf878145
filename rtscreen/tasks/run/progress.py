"""Follows a protocol's progress from its markers as they arrive."""

import math
from typing import Any

from rtscreen.core.markers import BLOCK_END, BLOCK_START, PAUSE, RESUME, Marker
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.run.steps import steps

_STATES = {words.INSTRUCTIONS: "instructions", words.RATING_ASKED: "rating"}
_ENDINGS = (words.COMPLETED, words.ABORTED, words.FAILED)


class Progress:
    """Tracks a protocol until the time ``ended``. One thread calls ``hear`` and ``reach``; any calls ``status``."""

    def __init__(self, protocol: Protocol) -> None:
        self._name, self._steps, self._has_window = protocol.name, steps(protocol), protocol.window
        self.state, self.ended = "waiting", math.inf
        self.block: str | None = None
        self.heard: set[str] = set()  # of the markers that a start waits for
        self.last_stimulus = -math.inf
        self._number = self._trials_done = self._late_frames = 0
        self._elapsed_s, self._time, self._paused = 0.0, -math.inf, False

    def reach(self, time: float) -> None:
        if self.block and not self._paused:
            self._elapsed_s += max(0.0, time - self._time)
        self._time = max(self._time, time)

    def hear(self, marker: Marker) -> None:
        text = marker.text
        self.reach(marker.time)
        if text in (words.WAITING, words.SIMULATED_PARTICIPANT, words.REAL_PARTICIPANT):
            self.heard.add(text)
        elif self.state in _ENDINGS:
            return
        elif text in (PAUSE, RESUME):
            self._paused = text == PAUSE
        elif number := words.number(words.setup([marker]).get("step")):
            self._number = min(max(int(number), 1), len(self._steps))
            self._trials_done, self._elapsed_s = 0, 0.0
        elif text.startswith(BLOCK_START) and self._number:
            self.state, self.block = "running", text.removeprefix(BLOCK_START)
        elif text.startswith(BLOCK_END):
            self.block = None
        elif text.startswith(words.STIMULUS):
            self.last_stimulus = marker.time
        elif text == words.TRIAL_END:
            self._trials_done += 1
        elif text.startswith(words.LATE):
            self._late_frames += int(words.number(text.removeprefix(words.LATE)) or 0)
        elif text.startswith(words.PROTOCOL_END) and text.removeprefix(words.PROTOCOL_END) in _ENDINGS:
            self.state, self.block, self.ended = text.removeprefix(words.PROTOCOL_END), None, marker.time
        else:
            self.state = _STATES.get(text, self.state)

    def status(self) -> dict[str, Any]:
        """The state, the block and the time left, which does not count instructions."""
        at, block = max(self._number - 1, 0), self.block
        step, state = self._steps[at], "paused" if self._paused and self.state == "running" else self.state
        share = self._trials_done / len(step.kinds) if step.kinds else self._elapsed_s / step.seconds
        block_left_s = step.seconds * max(0.0, 1 - share)
        left_s = block_left_s + sum(later.seconds for later in self._steps[at + 1 :])
        return {
            "name": self._name,
            "state": state,
            "block": block,
            "block_number": self._number,
            "block_count": len(self._steps),
            "block_left_s": block_left_s if block else None,
            "left_s": 0.0 if state in _ENDINGS else left_s,
            "total_s": sum(each.seconds for each in self._steps),
            "text": self._text(state, at, block_left_s),
            "simulated_participant": words.SIMULATED_PARTICIPANT in self.heard,
            "late_frames": self._late_frames,
        }

    def _text(self, state: str, at: int, left_s: float) -> str:
        step = self._steps[at]
        if state == "waiting":
            return f"The protocol {self._name} has not begun."
        if state in _ENDINGS:
            return f"The protocol {self._name} {'was aborted' if state == words.ABORTED else f'has {state}'}."
        minutes, seconds = divmod(math.ceil(left_s), 60)
        spoken = "tell the participant: " + " ".join((step.instructions or "").split())
        doing = {
            "instructions": "the instructions are on the screen." if self._has_window else spoken,
            "rating": "the participant is rating the sounds.",
            "paused": f"paused, {minutes}:{seconds:02} left.",
            "running": f"{minutes}:{seconds:02} left." if self.block else "done.",
        }
        return f"Block {at + 1} of {len(self._steps)}, {step.block}: {doing[state]}"
