"""Welch spectra that pool any number of stretches, and the bands that the families share."""

import threading
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SEGMENT_S = 2.0
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
CHEN_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 16)}
_TOP_HZ = 50.0
_LEAST_SEGMENTS = 3  # one segment makes a cross-spectral matrix of rank 1, whatever the signal
_latest = threading.local()


def frames(data: np.ndarray, size: int, hop: int) -> np.ndarray:
    """Cut a signal into ``(channels, frames, size)``, each frame less its mean."""
    views = sliding_window_view(data, size, axis=1)[:, ::hop]
    return views - views.mean(axis=2, keepdims=True)


def band_weights(frequencies_hz: np.ndarray, bands_hz: Iterable[tuple[float, float]]) -> np.ndarray:
    """How many Hz of each bin lie in each band, ``(frequencies, bands)``, so that no power counts twice."""
    low, high = np.array(list(bands_hz)).T
    centres, half = frequencies_hz[:, None], (frequencies_hz[1] - frequencies_hz[0]) / 2
    return np.clip(np.minimum(centres + half, high) - np.maximum(centres - half, low), 0, None)


@lru_cache(maxsize=16)
def _taper(size: int, sfreq: float) -> np.ndarray:
    taper = np.hanning(size + 1)[:-1]
    return taper * np.sqrt(2 / sfreq / (taper @ taper))


class _Welch:
    """Hann segments of 2 s that overlap by half. A shorter stretch is one segment, padded to the same bins."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._size = sfreq, round(SEGMENT_S * sfreq)
        bins = np.fft.rfftfreq(self._size, 1 / sfreq)
        self.frequencies_hz = bins[bins <= _TOP_HZ]
        self._count = 0
        self._sum: np.ndarray | float = 0.0

    def _coefficients(self, data: np.ndarray) -> np.ndarray:
        """Fourier coefficients, ``(channels, segments, frequencies)``, whose squared magnitude is in µV²/Hz."""
        size = min(self._size, data.shape[1])
        segments = frames(data, size, max(1, size // 2)) * _taper(size, self._sfreq)
        return np.fft.rfft(segments, self._size)[..., : len(self.frequencies_hz)]


class Spectra(_Welch):
    def add(self, data: np.ndarray) -> None:
        powers = self._powers(data)
        self._sum, self._count = self._sum + powers.sum(axis=1), self._count + powers.shape[1]

    def _powers(self, data: np.ndarray) -> np.ndarray:
        """The power of each segment. A window that slides by a second shares all but one with the window before."""
        sfreq, before, known = getattr(_latest, "window", (None, data, data))
        hop, alike = self._size // 2, (sfreq, before.shape) == (self._sfreq, data.shape)
        if alike and np.array_equal(before, data):
            return known
        slid = alike and known.shape[1] > 1 and np.array_equal(before[:, hop:], data[:, :-hop])
        found = self._coefficients(data[:, (known.shape[1] - 1) * hop :] if slid else data)
        powers = found.real**2 + found.imag**2
        powers = np.concatenate([known[:, 1:], powers], axis=1) if slid else powers
        _latest.window = (self._sfreq, data.copy(), powers)
        return powers

    def density(self) -> np.ndarray:
        """Power density, ``(channels, frequencies)`` in µV²/Hz."""
        return np.asarray(self._sum) / self._count

    def powers(self, bands_hz: Iterable[tuple[float, float]]) -> np.ndarray:
        """Band power, ``(bands, channels)`` in µV²."""
        return (self.density() @ band_weights(self.frequencies_hz, bands_hz)).T


class CrossSpectra(_Welch):
    def add(self, data: np.ndarray) -> None:
        found = np.ascontiguousarray(self._coefficients(data).transpose(2, 0, 1))
        self._sum, self._count = (
            self._sum + found @ found.conj().transpose(0, 2, 1),
            self._count + found.shape[2],
        )

    def matrices(self) -> np.ndarray:
        """Cross-spectra, ``(frequencies, channels, channels)`` in µV²/Hz; NaN under three segments."""
        return np.asarray(self._sum) * (1 / self._count if self._count >= _LEAST_SEGMENTS else np.nan)

    def within(self, low_hz: float, high_hz: float) -> np.ndarray:
        """Which bins lie in a band, both edges included."""
        return (self.frequencies_hz >= low_hz - 1e-6) & (self.frequencies_hz <= high_hz + 1e-6)
