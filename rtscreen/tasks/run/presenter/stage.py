"""The real stage: a screen, a speaker, a keyboard and the LSL clock."""

import math
import time
from collections.abc import Callable

import pygame

from rtscreen.core.markers import Marker
from rtscreen.streams.lsl import now
from rtscreen.streams.outlets import MarkerOutlet
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.run.conductor import AGAIN, GO_ON, RATINGS, Aborted
from rtscreen.tasks.run.presenter.link import ParentPipe
from rtscreen.tasks.run.presenter.pictures import PAUSED, UNFOCUSED
from rtscreen.tasks.run.presenter.screen import Screen
from rtscreen.tasks.run.presenter.speaker import Speaker

_POLL_S, _IDLE_POLL_S = 0.0005, 0.01
_SPIN_S = 0.001  # the last of a wait, which a sleep might overshoot
_HEARTBEAT_S = 0.5
_READING_S = 3.0  # how long instructions stay when no key is awaited
_FOOTERS = {
    (GO_ON,): "Press the space bar to begin.      P pauses; Esc stops.",
    (GO_ON, AGAIN): "Press the space bar to begin, or R to practise again.",
    RATINGS: "Press 1, 2, 3, 4 or 5.",
}


def _key_name(event: pygame.Event) -> str:
    """The name of a pressed key. Digits count by their place, since some layouts need Shift for them."""
    for first in (pygame.KSCAN_1, pygame.KSCAN_KP_1):
        if 0 <= event.scancode - first < 9:
            return str(event.scancode - first + 1)
    return pygame.key.name(event.key)


class RealStage:
    """A stage with real devices. It is not ``attended`` if the participant is simulated or there is no window."""

    def __init__(
        self, link: ParentPipe, outlet: MarkerOutlet, screen: Screen | None, speaker: Speaker | None
    ) -> None:
        self._link, self._outlet, self._screen, self._speaker = link, outlet, screen, speaker
        self.frame_s = screen.frame_s if screen else 1 / 60
        self.pressed: float | None = None
        self.in_trials, self.attended, self.waits_for_key = False, screen is not None, True
        self._focused, self._beat = True, 0.0
        self._keys: list[str] = []

    @property
    def paused(self) -> bool:
        """Whether to pause. Trials also do while the keys go to another window, where each would be an omission."""
        return self._link.paused or self._deaf

    @property
    def _deaf(self) -> bool:
        return self.in_trials and self.attended and not self._focused

    def now(self) -> float:
        return now()

    def mark(self, text: str, time: float) -> None:
        self._outlet.push(Marker(time, text))
        self._link.send(marker=text, time=time, heard=self._outlet.heard)

    def wait(self, until: float, unless_paused: bool = False) -> None:
        self._poll_until(until, lambda: unless_paused and self.paused)

    def show(self, picture: str, at: float | None = None, fresh: bool = False) -> float:
        if not self._screen:
            return now()
        self._screen.draw(picture)
        if at is not None:  # asked for half a frame early, a flip waits for the refresh nearest to ``at``
            self.wait(at - self._screen.synced * self.frame_s / 2)
        shown = self._screen.flip()
        self._poll(count_presses=not fresh, may_abort=False)
        if fresh:
            self.pressed = None
        return shown

    def ask(self, text: str, marker: str, keys: tuple[str, ...], examples: str = "") -> str | None:
        waits = self.attended and (self.waits_for_key or keys == RATINGS)
        if self._screen:
            by_itself = "It goes on by itself." if self.attended else "The simulator plays the participant."
            self._screen.draw_page(text, _FOOTERS[keys] if waits else by_itself, examples)
        self._poll()
        self._keys.clear()
        self.mark(marker, self._screen.flip() if self._screen else now())
        self._poll_until(
            math.inf if waits else now() + _READING_S, lambda: any(key in keys for key in self._keys)
        )
        return next((key for key in self._keys if key in keys), None)

    def play(self, sound: str | None) -> None:
        if self._speaker:
            self._speaker.play(sound)

    def hold(self) -> None:
        if self._speaker:
            self._speaker.hold(True)
        while self.paused:
            self.show(PAUSED)
            self._poll_until(math.inf, lambda: not self._link.paused)
            if self._deaf:
                self.show(UNFOCUSED)
                self._poll_until(math.inf, lambda: self._link.paused or not self._deaf)
        if self._speaker:
            self._speaker.hold(False)

    def _poll_until(self, until: float, done: Callable[[], bool]) -> None:
        while True:
            self._poll()
            left_s = until - now()
            if left_s <= 0 or done():
                return
            if left_s > _SPIN_S:
                time.sleep(min(left_s - _SPIN_S, _POLL_S if self.in_trials else _IDLE_POLL_S))

    def _poll(self, count_presses: bool = True, may_abort: bool = True) -> None:
        for event in pygame.event.get() if self._screen else ():
            if event.type == pygame.KEYDOWN:
                self._key(_key_name(event), count_presses)
            elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                self._link.aborted = True
            elif event.type in (pygame.WINDOWFOCUSLOST, pygame.WINDOWFOCUSGAINED):
                self._focused = event.type == pygame.WINDOWFOCUSGAINED
            elif event.type == pygame.WINDOWEXPOSED and self._screen and not self.in_trials:
                self._screen.repaint()
        if self._link.aborted and may_abort:
            raise Aborted
        if time.monotonic() > self._beat:
            self._beat = time.monotonic() + _HEARTBEAT_S
            self._link.send(deaf=self._deaf)

    def _key(self, name: str, count_presses: bool) -> None:
        if name == "escape":
            self._link.aborted = True
        elif name == "p":
            self._link.paused = not self._link.paused
            self._link.send(paused=self._link.paused)
        elif not self.in_trials:
            self._keys.append(name)
        elif name == GO_ON and count_presses:
            pressed = now()
            self.pressed = self.pressed or pressed
            self.mark(words.PRESS, pressed)
