"""Causal band-pass and notch filters that keep their state between chunks.

The sections are written in closed form, because importing ``scipy.signal`` takes longer than all else that
stands between the command and the first trace. The tests hold them equal to scipy's designs. For the same
reason the kernels, and numba with them, are imported on first use, here and in all else that a session loads.
"""

import math

import numpy as np

MAINS_HZ = (50.0, 60.0)
_NOTCH_Q = 25.0


def _butterworth(cutoff_hz: float, sfreq: float, order: int, *, high: bool) -> list[list[float]]:
    k = math.tan(math.pi * cutoff_hz / sfreq)
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        zeros = [1.0, -2.0, 1.0] if high else [k * k, 2 * k * k, k * k]
        poles = [1 + damping * k + k * k, 2 * (k * k - 1), 1 - damping * k + k * k]
        sections.append([value / poles[0] for value in zeros + poles])
    return sections


def band_pass(low_hz: float, high_hz: float, sfreq: float, order: int = 4) -> np.ndarray:
    """Sections of a Butterworth high-pass and low-pass, each of even ``order``.

    The low-pass is left out where ``high_hz`` is not below the Nyquist frequency.
    """
    sections = _butterworth(low_hz, sfreq, order, high=True)
    if high_hz < sfreq / 2:
        sections += _butterworth(high_hz, sfreq, order, high=False)
    return np.array(sections)


def mains_notches(sfreq: float) -> np.ndarray:
    """Notches at both 50 and 60 Hz, so that no one has to say where they are.

    Each is applied twice. Mains strays by 0.1 Hz, and what one notch lets through then shifts an entropy.
    """
    sections = []
    for hz in MAINS_HZ:
        if hz < sfreq / 2:
            angle = 2 * math.pi * hz / sfreq
            gain = 1 / (1 + math.tan(angle / _NOTCH_Q / 2))
            middle = -2 * gain * math.cos(angle)
            sections += [[gain, middle, gain, 1.0, middle, 2 * gain - 1]] * 2
    return np.array(sections).reshape(-1, 6)


class Filter:
    """Band-pass and mains notches over ``(channels, samples)`` chunks of finite values.

    It starts as if the first sample had always been there, so an amplifier's offset makes no transient.
    """

    def __init__(self, low_hz: float, high_hz: float, sfreq: float, order: int = 4) -> None:
        self.sos = np.vstack([band_pass(low_hz, high_hz, sfreq, order), mains_notches(sfreq)])
        self._state: np.ndarray | None = None

    def restart(self) -> None:
        self._state = None

    def __call__(self, data: np.ndarray) -> np.ndarray:
        from rtscreen.kernels.filters import biquads

        data = np.ascontiguousarray(data, dtype=np.float64)
        if not data.flags.writeable:  # numba would compile the kernel again for this type
            data = data.copy()
        if self._state is None:
            if not data.size:
                return data
            # The first section is a high-pass, so at rest every later one sees zeros.
            self._state = np.zeros((len(self.sos), 2, len(data)))
            self._state[0] = np.outer([self.sos[0, 1] + self.sos[0, 2], self.sos[0, 2]], data[:, 0])
        return biquads(data, self.sos, self._state)
