"""Draws the stimuli and instructions, to size in centimetres."""

import pygame
from pygame import Rect, Surface

from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.run import conductor

GREY, NIGHT, BLACK, WHITE, BLUE = (170, 170, 170), (15, 15, 15), (0, 0, 0), (255, 255, 255), (0, 0, 255)
DISCS_CM = {words.TARGET: 5.0, words.STANDARD: 4.5}  # Mumtaz et al. 2017
CHECKERBOARD_CM, _CHECKS = 18.0, 18
_SQUARE_CM, _CROSS_CM, _PATCH_CM = 7.5, 1.0, 2.5
STIMULI = {
    words.ATTENTION: (words.TARGET, words.NONTARGET),
    words.ODDBALL: (words.TARGET, words.STANDARD, words.DISTRACTOR),
}
PAUSED, UNFOCUSED = "paused", "unfocused"
_MESSAGES = {
    conductor.DARK: "Keep your eyes closed.",
    PAUSED: "Paused\n\nP goes on; Esc stops.",
    UNFOCUSED: "Click on this screen to go on.",
    conductor.THANKS: "That is all. Thank you.",
}


class Painter:
    """Draws pictures. With ``photodiode``, a patch is white during a stimulus and else black.

    The patch shares the stimuli's rows, because a screen lights its rows one after another.
    """

    def __init__(self, size: tuple[int, int], px_per_cm: float, photodiode: bool) -> None:
        self._size, self._px_per_cm, self._photodiode = size, px_per_cm, photodiode

    def picture(self, name: str) -> Surface:
        """Draw ``<task>/<kind>``, a named message or the cross."""
        surface = self._blank(NIGHT if name == conductor.DARK else GREY, lit="/" in name)
        centre = surface.get_rect().center
        if name == conductor.CROSS:
            for size_cm in ((_CROSS_CM, _CROSS_CM / 8), (_CROSS_CM / 8, _CROSS_CM)):
                surface.fill(BLACK, self._box(centre, *size_cm))
        elif name in _MESSAGES:
            self._write(surface, _MESSAGES[name], 0.5, 0.4, GREY if name == conductor.DARK else BLACK)
        else:
            self._stimulus(surface, name, centre)
        return surface

    def page(self, text: str, footer: str, examples: str) -> Surface:
        """Draw instructions, with the target of the task ``examples`` beside what it might be taken for."""
        surface, (width, height) = self._blank(GREY, lit=False), self._size
        self._write(surface, text, *((0.2, 0.34) if examples else (0.45, 0.7)))
        if examples:
            for kind, label, across in zip(
                STIMULI[examples], ("Press", "Do not press"), (0.33, 0.67), strict=False
            ):
                self._stimulus(surface, f"{examples}/{kind}", (round(across * width), round(0.6 * height)))
                self._write(surface, label, 0.85, 0.06, across=across)
        self._write(surface, footer, 0.95, 0.035)
        return surface

    def _blank(self, colour: tuple[int, int, int], lit: bool) -> Surface:
        surface = Surface(self._size)
        surface.fill(colour)
        if self._photodiode:
            patch = self._box(surface.get_rect().center, _PATCH_CM, _PATCH_CM)
            surface.fill(WHITE if lit else BLACK, patch.move_to(left=0))
        return surface

    def _stimulus(self, surface: Surface, name: str, centre: tuple[int, int]) -> None:
        task, _, kind = name.partition("/")
        if task == words.ATTENTION:
            surface.fill(WHITE, self._box(centre, _SQUARE_CM, _SQUARE_CM))
            down = round(0.3 * _SQUARE_CM * self._px_per_cm) * (-1 if kind == words.TARGET else 1)
            surface.fill(BLACK, self._box(centre, _SQUARE_CM / 5, _SQUARE_CM / 5).move(0, down))
        elif kind in DISCS_CM:
            pygame.draw.ellipse(surface, BLUE, self._box(centre, DISCS_CM[kind], DISCS_CM[kind]))
        else:
            board, checks = self._box(centre, CHECKERBOARD_CM, CHECKERBOARD_CM), Surface((_CHECKS, _CHECKS))
            for at in range(_CHECKS**2):
                checks.set_at(divmod(at, _CHECKS), WHITE if sum(divmod(at, _CHECKS)) % 2 else BLACK)
            surface.blit(pygame.transform.scale(checks, board.size), board)

    def _box(self, centre: tuple[int, int], width_cm: float, height_cm: float) -> Rect:
        size = round(width_cm * self._px_per_cm), round(height_cm * self._px_per_cm)
        return Rect((0, 0), size).move_to(center=centre)

    def _write(
        self,
        surface: Surface,
        text: str,
        down: float,
        room: float,
        colour: tuple[int, int, int] = BLACK,
        across: float = 0.5,
    ) -> None:
        """Draw text centred on the given shares of the screen, as large as fits the share ``room`` of its height."""
        width, height = self._size
        for size in range(max(9, height // 17), 7, -2):
            font = pygame.font.Font(None, size)
            font.align = pygame.FONT_CENTER
            lines = font.render(text, True, colour, wraplength=round(0.75 * width))
            if lines.get_height() <= room * height:
                break
        surface.blit(lines, lines.get_rect(center=(across * width, down * height)))
