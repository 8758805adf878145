"""The full-screen window: finding its monitor, and flipping in step with the refresh."""

import os
from statistics import median

import pygame
from pygame._sdl2.video import Renderer, Texture

from rtscreen.streams.lsl import now
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.run.presenter.pictures import CHECKERBOARD_CM, GREY, Painter

_NO_SCREEN = ("offscreen", "dummy", "evdev")  # SDL falls back on these drivers without a word
_USUAL_PX_PER_CM, _USUAL_HZ = 96 / 2.54, 60
_TRIAL_FLIPS = 30


def find_screen() -> bool:
    """Start SDL's video, and say whether there is a screen. A driver that the user chose counts as one."""
    try:
        pygame.display.init()
    except pygame.error:
        return False
    driver = pygame.display.get_driver()
    return driver not in _NO_SCREEN or driver == os.environ.get("SDL_VIDEODRIVER")


class Monitor:
    """The protocol's monitor, which must exist."""

    def __init__(self, protocol: Protocol) -> None:
        self.index = protocol.monitor - 1
        self.size = pygame.display.get_desktop_sizes()[self.index]
        self.refresh_hz = pygame.display.get_desktop_refresh_rates()[self.index]
        self.is_real = pygame.display.get_driver() not in _NO_SCREEN
        width_cm = protocol.screen_width_cm
        self.px_per_cm = self.size[0] / width_cm if width_cm else _USUAL_PX_PER_CM
        self._sized = any(block.task == words.ODDBALL for block in protocol.block)
        self.sizes_assumed = self._sized and not width_cm

    @property
    def name(self) -> str:
        """The monitor's name, under which its lag is stored."""
        rate = f", {self.refresh_hz} Hz" * bool(self.refresh_hz)
        name = f"monitor {self.index + 1}, {self.size[0]}x{self.size[1]}{rate}"
        return name if self.is_real else words.NO_SCREEN

    def notes(self) -> list[str]:
        width_cm, height_cm = (pixels / self.px_per_cm for pixels in self.size)
        unseen = "SDL_VIDEODRIVER names a driver with no screen, so nothing will be seen."
        notes = [] if self.is_real else [unseen]
        if self.sizes_assumed:
            notes.append(
                f"The picture is taken to be {width_cm:.0f} cm wide. For exact sizes, give --screen-width."
            )
        if self._sized and height_cm < CHECKERBOARD_CM:
            notes.append(
                f"The screen is {height_cm:.1f} cm high, so the {CHECKERBOARD_CM:g} cm checkerboard is cut."
            )
        return notes


class Screen:
    """The window. ``synced`` says whether flips were seen to wait for the refresh; a frame lasts ``frame_s``."""

    def __init__(self, protocol: Protocol) -> None:
        self.monitor = monitor = Monitor(protocol)
        # An X server with no refresh rate is virtual: it has nothing to wait for, and emulated OpenGL is slow.
        virtual = not monitor.is_real or (not monitor.refresh_hz and pygame.display.get_driver() == "x11")
        if virtual:
            os.environ["SDL_FRAMEBUFFER_ACCELERATION"] = "0"
        place = pygame.WINDOWPOS_CENTERED | monitor.index
        self._window = pygame.Window("rtscreen task", monitor.size, (place, place), fullscreen_desktop=True)
        self._renderer = Renderer(self._window, accelerated=0 if virtual else -1, vsync=not virtual)
        self._renderer.draw_color = GREY
        self._window.focus()
        pygame.mouse.set_visible(False)
        pygame.font.init()
        self._painter = Painter(monitor.size, monitor.px_per_cm, protocol.photodiode)
        self._textures: dict[str, Texture] = {}
        self._current: Texture | None = None
        self._virtual, self.synced, self.frame_s = virtual, False, 1 / (monitor.refresh_hz or _USUAL_HZ)
        if not virtual:
            self._measure_frame()

    def load(self, picture: str) -> Texture:
        if picture not in self._textures:
            self._textures[picture] = Texture.from_surface(self._renderer, self._painter.picture(picture))
        return self._textures[picture]

    def draw(self, picture: str) -> None:
        """Draw a picture for the next flip."""
        self._draw(self.load(picture))

    def draw_page(self, text: str, footer: str, examples: str) -> None:
        self._draw(Texture.from_surface(self._renderer, self._painter.page(text, footer, examples)))

    def repaint(self) -> None:
        if self._current:
            self._draw(self._current)
            self.flip()

    def flip(self) -> float:
        """Show what was drawn, and return the time just after."""
        self._renderer.present()
        if not self._virtual:  # a driver may only queue the swap; reading from the next frame waits for it
            self._renderer.clear()
            self._finish_drawing()
        return now()

    def _draw(self, texture: Texture) -> None:
        self._current = texture
        texture.draw()
        self._finish_drawing()

    def _finish_drawing(self) -> None:
        self._renderer.to_surface(area=pygame.Rect(0, 0, 1, 1))

    def _measure_frame(self) -> None:
        stamps = []
        for _ in range(_TRIAL_FLIPS):
            pygame.event.pump()
            stamps.append(self.flip())
        step_s = median(after - before for before, after in zip(stamps[5:], stamps[10:], strict=False)) / 5
        # SDL reports 59.94 Hz as 59 or 60, and imitates a missing vsync at 62.5 Hz.
        self.synced = abs(step_s / self.frame_s - 1) < 0.025
        if self.synced:
            self.frame_s = step_s
