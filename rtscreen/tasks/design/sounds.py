"""The default sounds, synthesised. Music and noise repeat seamlessly and have the same A-weighted level."""

import numpy as np

RATE_HZ = 44_100
_LEVEL = 0.04  # A-weighted RMS, as a share of full scale
_BEAT_S = 0.75
_CHORDS = ((60, 64, 67, 72), (57, 60, 64, 69), (53, 57, 60, 65), (55, 59, 62, 67))  # MIDI: C, Am, F, G
_FIGURE = (0, 1, 2, 3, 2, 3, 2, 1)


def _times(seconds: float) -> np.ndarray:
    return np.arange(round(seconds * RATE_HZ)) / RATE_HZ


def tone() -> np.ndarray:
    """A tone of half a second at 880 Hz, with soft edges. Mono, from -1 to 1, like the other sounds."""
    times = _times(0.5)
    return 0.2 * np.sin(2 * np.pi * 880 * times) * np.clip(np.minimum(times, 0.5 - times) / 0.02, 0, 1)


def music() -> np.ndarray:
    """Slow broken chords in a major key."""
    notes = [chord[place] for chord in _CHORDS for place in _FIGURE]
    times, beat = _times(4 * _BEAT_S), round(_BEAT_S * RATE_HZ)
    envelope = np.minimum(times / 0.03, 1) * np.exp(-1.2 * times) * (1 - times / times[-1])
    voices = {}
    for note in set(notes):
        phase = 2 * np.pi * 440 * 2 ** ((note - 69) / 12) * times
        voices[note] = envelope * (np.sin(phase) + 0.35 * np.sin(2 * phase) + 0.1 * np.sin(3 * phase))
    wave = np.zeros(len(notes) * beat)
    for at, note in enumerate(notes):
        wave[(at * beat + np.arange(len(times))) % len(wave)] += voices[note]
    return _levelled(wave)


def noise() -> np.ndarray:
    """An unpleasant noise: hiss that rattles unevenly, over a harsh buzz."""
    times = _times(8.0)
    turn = 2 * np.pi * times
    rattle = 0.3 + np.maximum(np.sin(7 * turn + 3 * np.sin(0.625 * turn)), 0) ** 4
    hiss = np.random.default_rng(0).uniform(-1, 1, len(times)) * rattle
    buzz = (2 * (95 * times % 1) - 1) * (1 + np.sin(30 * turn)) / 4
    return _levelled(hiss + buzz)


def _levelled(wave: np.ndarray) -> np.ndarray:
    square_hz = np.fft.rfftfreq(len(wave), 1 / RATE_HZ) ** 2
    weight = (  # the A curve, 1 at 1 kHz
        1.2589
        * 12194**2
        * square_hz**2
        / ((square_hz + 20.6**2) * (square_hz + 12194**2))
        / np.sqrt((square_hz + 107.7**2) * (square_hz + 737.9**2))
    )
    return wave * _LEVEL / np.std(np.fft.irfft(np.fft.rfft(wave) * weight))
