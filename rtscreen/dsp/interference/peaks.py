"""The fine spectrum of some seconds, in which narrow peaks are looked for."""

import numpy as np

_PADDING = 2  # so that a peak's frequency is known to a fraction of a bin
_SIDE_HZ, _BESIDE_HZ = 2.0, 0.5
_TOOTH, _CHANCE = 4.0, 0.06  # the height of a comb's tooth, and the chance of that at any one frequency


class Peaks:
    """The spectrum of ``steps``, the first differences of ``(channels, samples)``, up to ``top_hz``.

    At each of ``hz``, ``heights`` is the power over that around it, and ``rms_uv`` the size of a sine with
    that power, both as means over the channels.
    """

    def __init__(self, steps: np.ndarray, sfreq: int, top_hz: float) -> None:
        samples = steps.shape[1] + 1
        taper = np.hanning(samples - 1).astype(np.float32)
        found = np.fft.rfft(steps * (taper / np.sqrt(taper @ taper)), _PADDING * samples)
        found = found[:, 1 : int(top_hz * _PADDING * samples / sfreq)]
        power = found.real**2 + found.imag**2 + 1e-6  # white noise has its variance in each bin
        self.hz = np.arange(1, power.shape[1] + 1) * sfreq / (_PADDING * samples)
        self._power, self._bin_hz = power[:, ::_PADDING], sfreq / samples
        # A mean of logarithms is hardly raised by a line. For noise it lies low by Euler's constant.
        # The higher side counts, so that the shoulder of a filter or a rhythm is no peak.
        logs, hz = self._running_mean(np.log(self._power), _SIDE_HZ / 2), self.hz[::_PADDING]
        sides = (logs[:, self._bins(hz + off_hz) // _PADDING] for off_hz in (-_SIDE_HZ / 2, _SIDE_HZ / 2))
        self._around = np.exp(np.maximum(*sides) + np.euler_gamma)
        self.heights = (power / np.repeat(self._around, _PADDING, axis=1)[:, : len(self.hz)]).mean(axis=0)
        self.rms_uv = np.sqrt(3 * power.mean(axis=0) / samples) / (2 * np.sin(np.pi * self.hz / sfreq))

    def _running_mean(self, values: np.ndarray, half_hz: float) -> np.ndarray:
        half = max(3, round(half_hz / self._bin_hz))
        sums = np.cumsum(np.pad(values, ((0, 0), (half + 1, half)), "reflect"), axis=1, dtype=float)
        return ((sums[:, 2 * half + 1 :] - sums[:, : -2 * half - 1]) / (2 * half + 1)).astype(np.float32)

    def _bins(self, hz: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.hz, hz - self.hz[0] / 2).clip(max=len(self.hz) - 1)

    def around(self, hz: np.ndarray) -> np.ndarray:
        """The power within 2 Hz, less any lines: ``(hz, channels)``."""
        return self._around[:, self._bins(hz) // _PADDING].T

    def beside(self, hz: np.ndarray) -> np.ndarray:
        """All the power within 0.5 Hz, or that around where it is more: ``(hz, channels)``."""
        near = self._running_mean(self._power, _BESIDE_HZ)[:, self._bins(hz) // _PADDING]
        return np.maximum(near.T, self.around(hz))

    def teeth(self, hz: np.ndarray) -> float:
        """How many of some frequencies lie on a peak, beyond what chance gives."""
        return float(((self.heights[self._bins(hz)] > _TOOTH) - _CHANCE).sum())

    def peak_hz(self, at: int) -> float:
        """The frequency of the peak in bin ``at``, from a parabola through the logarithms."""
        left, middle, right = np.log(self.heights.take([at - 1, at, at + 1], mode="clip"))
        shift = (left - right) / min(left - 2 * middle + right, -1e-6) / 2
        return float(self.hz[at] + min(max(shift, -0.5), 0.5) * self.hz[0])
