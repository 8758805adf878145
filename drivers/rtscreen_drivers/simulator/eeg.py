"""Plausible resting EEG from seeded noise. It stands for no real person and supports no claim about one."""

import numpy as np

from rtscreen.core.montages import CAP64
from rtscreen.core.positions import positions

_BACKGROUND_UV, _SENSOR_UV, _ALPHA_UV, _BLINK_UV, _MAINS_UV = 13.0, 0.6, 20.0, 170.0, 3.0
_ALPHA_CENTRES = ("O1", "O2", "POz", "P3", "P4")
_EYES_OPEN_ALPHA, _ALPHA_LAG_S = 0.25, 0.4
_BLINKS_HZ, _BLINK_S = 0.2, 0.35
_BLOCK = 32  # samples of noise made at a time


def spread(ch_names: tuple[str, ...], centres: tuple[str, ...], degrees: float) -> np.ndarray:
    """``(channels, centres)``: how much of a source under each centre reaches each electrode."""
    angles = np.degrees(np.arccos(np.clip(positions(ch_names) @ positions(centres).T, -1, 1)))
    return 1 / (1 + (angles / degrees) ** 2) ** 1.5


def _pink(sfreq: float, steepness: float) -> np.ndarray:
    """A filter whose power falls as 1/f**steepness: poles an octave and a half apart, each with a zero above it."""
    poles_hz = np.array([hz for hz in 0.5 * 2.8 ** np.arange(7) if hz < sfreq / 2])
    poles, zeros = (np.exp(-2 * np.pi * hz / sfreq) for hz in (poles_hz, poles_hz * 2.8 ** (steepness / 2)))
    return np.array([[1, -zero, 0, 1, -pole, 0] for pole, zero in zip(poles, zeros, strict=True)])


def _resonance(sfreq: float, hz: float) -> np.ndarray:
    radius = np.exp(-np.pi * 1.2 / sfreq)
    return np.array([[1, 0, -1, 1, -2 * radius * np.cos(2 * np.pi * hz / sfreq), radius**2]] * 2)


def _block_matrix(sos: np.ndarray) -> np.ndarray:
    """The filter as a matrix, from a block of samples and its state to their output and its next state.

    The compiled filter would do, but the demo's traces are not to wait for the compiler.
    """
    rows = np.eye(_BLOCK + 2 * len(sos))
    for (b0, b1, b2, _, a1, a2), state in zip(sos, rows[_BLOCK:].reshape(len(sos), 2, -1), strict=True):
        for x in rows[:_BLOCK]:
            y = b0 * x + state[0]
            state[0], state[1], x[:] = b1 * x - a1 * y + state[1], b2 * x - a2 * y, y
    return rows


class _Noise:
    """Independent sources of filtered noise with an SD of 1."""

    def __init__(self, sos: np.ndarray, count: int, sfreq: float, rng: np.random.Generator) -> None:
        self._matrix, self._rng = _block_matrix(sos), rng
        self._state, self._ready = np.zeros((2 * len(sos), count)), np.empty((0, count))
        impulse = np.eye(int(8 * sfreq) + _BLOCK, 1)
        self._gain = 1 / np.linalg.norm(
            self._filtered(impulse, np.zeros((2 * len(sos), 1)))[: int(8 * sfreq)]
        )
        self(int(2 * sfreq))

    def __call__(self, samples: int) -> np.ndarray:
        if (lacking := samples - len(self._ready)) > 0:
            white = self._rng.standard_normal((lacking + -lacking % _BLOCK, self._state.shape[1]))
            self._ready = np.vstack([self._ready, self._gain * self._filtered(white, self._state)])
        noise, self._ready = self._ready[:samples], self._ready[samples:]
        return noise.T

    def _filtered(self, x: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Filter the whole blocks of ``(samples, sources)``, in place."""
        for start in range(0, len(x) - _BLOCK + 1, _BLOCK):
            block = x[start : start + _BLOCK]
            both = self._matrix @ np.concatenate([block, state])
            block[:], state[:] = both[:_BLOCK], both[_BLOCK:]
        return x


class SimulatedEeg:
    """Generates 1/f background, posterior alpha that follows ``eyes_closed``, blinks with open eyes, and mains.

    The seed also picks the person's alpha frequency and strength, and the slope of the background. Each part
    has a generator of its own, drawn sample by sample, so the sizes asked for never change the signal.
    """

    def __init__(self, ch_names: tuple[str, ...], sfreq: float, seed: int, mains_hz: float = 50.0) -> None:
        person, background, alpha, self._sensors, self._blinks = np.random.default_rng(seed).spawn(5)
        self.eyes_closed = True
        self._sfreq, self._mains_hz, self._count, self._alpha_level = sfreq, mains_hz, 0, 1.0
        self._background = _Noise(_pink(sfreq, person.uniform(1.1, 1.6)), len(CAP64), sfreq, background)
        self._alpha = _Noise(_resonance(sfreq, person.uniform(9, 11)), len(_ALPHA_CENTRES), sfreq, alpha)
        mixing = spread(ch_names, CAP64, 25)
        self._background_map = _BACKGROUND_UV * mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        self._alpha_map = _ALPHA_UV * person.uniform(0.4, 0.9) * spread(ch_names, _ALPHA_CENTRES, 50)
        self._blink_map = _BLINK_UV * spread(ch_names, ("NFpz",), 40)
        self._mains_map = _MAINS_UV * person.uniform(0.5, 1.5, (len(ch_names), 1))
        self._blink_at_s = 2.0

    def __call__(self, samples: int) -> np.ndarray:
        """The next ``(channels, samples)`` in µV."""
        times = (self._count + np.arange(samples)) / self._sfreq
        self._count += samples
        goal = 1.0 if self.eyes_closed else _EYES_OPEN_ALPHA
        decay = np.exp(-np.arange(1, samples + 1) / (_ALPHA_LAG_S * self._sfreq))
        level = goal + (self._alpha_level - goal) * decay
        self._alpha_level = level[-1]
        return (
            self._background_map @ self._background(samples)
            + self._alpha_map @ self._alpha(samples) * level
            + self._blink_map * self._blink(times) * (not self.eyes_closed)
            + self._mains_map * np.sin(2 * np.pi * self._mains_hz * times)
            + _SENSOR_UV * self._sensors.standard_normal((samples, len(self._mains_map))).T
        )

    def _blink(self, times: np.ndarray) -> np.ndarray:
        shape = np.zeros(len(times))
        while True:
            shape += np.sin(np.pi * np.clip((times - self._blink_at_s) / _BLINK_S, 0, 1)) ** 2
            if self._blink_at_s + _BLINK_S > times[-1]:
                return shape
            self._blink_at_s += 1 + self._blinks.exponential(1 / _BLINKS_HZ - 1)
