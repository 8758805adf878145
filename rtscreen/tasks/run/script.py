"""Runs a protocol with no screen and no sound, for the simulator to act out on its own clock."""

from collections import deque

from rtscreen.core.markers import Marker
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.run.conductor import Conductor, Stage

_READING_S = 1.0


class ImaginedStage(Stage):
    """A stage without devices: time passes at once, everything happens on time, and no key is ever pressed."""

    frame_s = 1 / 60
    pressed = None
    in_trials = paused = attended = False

    def __init__(self) -> None:
        self.markers: list[Marker] = []
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def mark(self, text: str, time: float) -> None:
        self.markers.append(Marker(time, text))

    def wait(self, until: float, unless_paused: bool = False) -> None:
        self._now = max(self._now, until)

    def show(self, picture: str, at: float | None = None, fresh: bool = False) -> float:
        self.wait(at or 0.0)
        return self._now

    def ask(self, text: str, marker: str, keys: tuple[str, ...], examples: str = "") -> str | None:
        self.mark(marker, self._now)
        self._now += _READING_S
        return None


class Script:
    """Gives the protocol's markers as time passes. While ``paused``, it stands still between two trials."""

    def __init__(self, protocol: Protocol) -> None:
        stage = ImaginedStage()
        Conductor(protocol, stage, {"screen": words.NO_SCREEN}).run()
        self.paused = False
        self._markers = deque([Marker(0.0, words.WAITING), *stage.markers])
        self._origin: float | None = None
        self._reached, self._in_trial = 0.0, False

    def __call__(self, start: float, end: float) -> list[Marker]:
        """The markers for the next stretch of the simulator's clock."""
        if self._origin is None:
            self._origin = self._reached = start
        due = []
        while self._markers and (self._in_trial or not self.paused):
            time = self._origin + self._markers[0].time
            if time >= end:
                break
            text, self._reached = self._markers.popleft().text, time
            due.append(Marker(time, text))
            shown = text.startswith((words.STIMULUS, words.PRACTICE_STIMULUS))
            self._in_trial = shown or (self._in_trial and text != words.TRIAL_END)
        if self.paused and not self._in_trial:
            self._origin += end - self._reached
        self._reached = end
        return due
