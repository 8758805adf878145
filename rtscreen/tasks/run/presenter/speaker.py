"""Plays the tone, the music and the noise."""

import os
from collections.abc import Iterable

import numpy as np
import pygame

from rtscreen.core.errors import InputError
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.design import sounds
from rtscreen.tasks.run.conductor import TONE

_SYNTHESISED = {TONE: sounds.tone, words.MUSIC: sounds.music, words.NOISE: sounds.noise}
_FADE_MS = 50


def find_speaker() -> bool:
    """Start the mixer, and say whether it found a sound device. If not, it can still decode files."""
    try:
        _start_mixer()
    except pygame.error:
        os.environ["SDL_AUDIODRIVER"] = "dummy"
        _start_mixer()
        return False
    return True


def _start_mixer() -> None:
    pygame.mixer.init(sounds.RATE_HZ, -16, 2, buffer=2048, allowedchanges=0)


def load_sound(name: str) -> pygame.mixer.Sound:
    """One of the synthesised sounds, or a file."""
    if name in _SYNTHESISED:
        wave = np.round(32767 * _SYNTHESISED[name]()).astype(np.int16)
        return pygame.mixer.Sound(buffer=np.repeat(wave, 2).tobytes())
    try:
        sound = pygame.mixer.Sound(name)
    except (pygame.error, OSError) as error:
        raise InputError(f"Cannot play {name} ({error}). Convert it to WAV, FLAC, OGG or MP3.") from None
    if not np.frombuffer(sound.get_raw(), np.int16).any():
        raise InputError(f"{name} holds only silence. Give another file.")
    return sound


class Speaker:
    """Plays sounds, all decoded beforehand. Any but the tone repeats until it is stopped."""

    def __init__(self, names: Iterable[str]) -> None:
        self._sounds = {name: load_sound(name) for name in {TONE, *names}}
        self._playing: pygame.mixer.Sound | None = None

    def play(self, name: str | None) -> None:
        if self._playing:
            self._playing.fadeout(_FADE_MS)
        self._playing = None
        if name == TONE:
            self._sounds[name].play()
        elif name:
            self._playing = self._sounds[name]
            self._playing.play(loops=-1, fade_ms=_FADE_MS)

    def hold(self, held: bool) -> None:
        (pygame.mixer.pause if held else pygame.mixer.unpause)()
