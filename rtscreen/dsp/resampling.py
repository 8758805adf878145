"""Causal resampling between any two rates."""

import math

import numpy as np

_HALF_WIDTH = 16  # in periods of the lower rate
_CUTOFF = 0.45  # of the lower rate: flat to 0.37 of it, 80 dB down from 0.53
_KAISER_BETA = 8.0
_PHASES = 128


def _sinc_table(half: int, cutoff: float) -> np.ndarray:
    """(phases + 1, 2 × half) weights, oldest sample first. Each row sums to 1, so an offset stays level."""
    distance = np.arange(half - 1, -half - 1, -1) + np.linspace(0, 1, _PHASES + 1)[:, None]
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (distance / half) ** 2, 0, None)))
    table = np.sinc(2 * cutoff * distance) * window
    return table / table.sum(axis=1, keepdims=True)


class Resampler:
    """Kaiser-windowed sinc interpolation. Output ``k`` is the input at ``k / to_hz - delay_s``."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._from_hz, self._to_hz = from_hz, to_hz
        widening = max(1.0, from_hz / to_hz)
        half = math.ceil(_HALF_WIDTH * widening)
        self._table = _sinc_table(half, _CUTOFF / widening)
        self.delay_s = half / from_hz
        self.restart()

    def restart(self) -> None:
        self._history: np.ndarray | None = None
        self._taken = self._given = 0

    def __call__(self, data: np.ndarray, most: int | None = None) -> np.ndarray:
        """The outputs that ``data`` (channels, samples) completes; beyond ``most``, they wait their turn."""
        from rtscreen.kernels.filters import polyphase

        taps = self._table.shape[1]
        if self._history is None:
            if not data.size:
                return np.empty(data.shape)
            self._history = np.repeat(data[:, :1].astype(np.float64), taps, axis=1)
        samples = np.ascontiguousarray(np.hstack([self._history, data]))
        self._taken += data.shape[1]
        first = self._taken - samples.shape[1]

        beyond = math.ceil(self._taken * self._to_hz / self._from_hz) + 2
        places = np.arange(self._given, beyond) * self._from_hz / self._to_hz
        count = len(places[places < self._taken][:most])
        newest = places.astype(np.int64)
        out = polyphase(samples, self._table, newest[:count] - first, (places - newest)[:count])

        self._given += count
        self._history = samples[:, min(newest[count], self._taken) - taps - first :].copy()
        return out
