"""Cuts filtered epochs out of a stream of samples. They depend on the samples alone, never on chunk sizes."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rtscreen.core.signals import Chunk, Layout

START_S, END_S = -0.2, 0.8
MARGIN_S = 2.0  # of signal on each side, which takes the filter's edge effects
_KEPT_S = 15.0  # how long after its samples a marker may still arrive
_LEAST_SFREQ = 250.0  # faster signals are thinned to this or a little more
_TIE_S = 1e-5  # a marker stamped like a sample picks that sample on any clock


@dataclass(frozen=True)
class Method:
    """How epochs are filtered. With ``baseline``, an epoch is measured from its mean before the stimulus."""

    band_hz: tuple[float, float]
    baseline: bool


OWN_METHOD = Method((0.5, 30.0), baseline=True)  # keeps most of a slow wave's height


@dataclass(frozen=True)
class Epoch:
    """The EEG around a stimulus: ``data`` is ``(EEG channels, times)`` in µV, NaN where a channel lacks a sample."""

    data: np.ndarray
    range_uv: np.ndarray  # peak to peak, by channel


def epoch_times(sfreq: float) -> np.ndarray:
    """Seconds from the stimulus."""
    rate = sfreq / max(1, sfreq // _LEAST_SFREQ)
    return np.arange(math.ceil(START_S * rate), math.floor(END_S * rate) + 1) / rate


def zero_phase(data: np.ndarray, sfreq: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Butterworth high-pass of order 2 and low-pass of order 4, as if run both ways, on mirrored ``data``."""
    count = data.shape[1]
    # A length at which the FFT is fast.
    quick = min(factor * 2 ** max(0, math.ceil(math.log2(count / factor))) for factor in (1, 3, 5))
    data = np.pad(data, ((0, 0), (0, quick - count)), mode="symmetric")
    hz = np.fft.rfftfreq(2 * quick, 1 / sfreq)
    gain = hz**4 / (hz**4 + band_hz[0] ** 4) / (1 + (hz / band_hz[1]) ** 8)
    return np.fft.irfft(np.fft.rfft(np.hstack([data, data[:, ::-1]])) * gain)[:, :count]


class Epocher:
    """Cuts each epoch once its samples have come. ``epochs`` holds None for one that a gap or the end cut short."""

    def __init__(
        self, layout: Layout, method: Method = OWN_METHOD, times_s: np.ndarray | None = None
    ) -> None:
        self._rows, self._sfreq, self._method = layout.eeg_rows, layout.sfreq, method
        self.ch_names = tuple(layout.ch_names[row] for row in self._rows)
        self._marked_bad = np.isin(self.ch_names, layout.bad_electrodes)
        self.times_s = epoch_times(layout.sfreq) if times_s is None else times_s
        self.epochs: dict[float, Epoch | None] = {}
        self._waiting: list[tuple[float, float]] = []
        self._chunks: deque[Chunk] = deque()

    def add(self, onset: float, lag_s: float = 0.0) -> None:
        """Ask for the epoch of a marker at ``onset``, whose stimulus appeared ``lag_s`` later."""
        self._waiting.append((onset + lag_s, onset))
        self._waiting.sort()

    def push(self, chunk: Chunk) -> None:
        if not len(chunk):
            return
        self._chunks.append(chunk)
        self._cut_before(chunk.times[-1] - END_S - MARGIN_S - 2 / self._sfreq)
        while self._chunks[0].times[-1] < chunk.times[-1] - _KEPT_S:
            self._chunks.popleft()

    def flush(self) -> None:
        """Cut the epochs that still wait, when no more samples will come."""
        self._cut_before(math.inf)

    def _cut_before(self, limit: float) -> None:
        while self._waiting and self._waiting[0][0] < limit:
            shown, onset = self._waiting.pop(0)
            self.epochs[onset] = self._cut(shown)

    def _cut(self, shown: float) -> Epoch | None:
        wanted = shown + self.times_s
        data, times = self._unbroken(
            shown + START_S - MARGIN_S - _TIE_S, shown + END_S + MARGIN_S - _TIE_S, shown
        )
        if len(times) < 2 or times[0] > wanted[0] + _TIE_S or times[-1] < wanted[-1] - _TIE_S:
            return None
        place = np.interp(wanted, times, np.arange(len(times)))
        before = np.minimum(place.astype(int), len(times) - 2)
        share, missing = place - before, ~np.isfinite(data)
        for row in np.flatnonzero(missing.any(axis=1)):  # a hole in the margin need not cost the epoch
            good = ~missing[row]
            data[row] = np.interp(times, times[good], data[row, good]) if good.any() else 0.0
        data = zero_phase(data, self._sfreq, self._method.band_hz)
        epoch = data[:, before] * (1 - share) + data[:, before + 1] * share
        if self._method.baseline:
            epoch -= epoch[:, self.times_s <= 0].mean(axis=1, keepdims=True)
        epoch[missing[:, (times > wanted[0] - _TIE_S) & (times < wanted[-1] + _TIE_S)].any(axis=1)] = np.nan
        epoch[self._marked_bad] = np.nan
        with np.errstate(over="ignore"):
            return Epoch(epoch.astype(np.float32), np.ptp(epoch, axis=1))

    def _unbroken(self, start: float, end: float, around: float) -> tuple[np.ndarray, np.ndarray]:
        """The samples from ``start`` to ``end`` that no gap parts from the time ``around``."""
        data, times = [np.empty((len(self._rows), 0))], [np.empty(0)]
        for chunk in self._chunks:
            if chunk.times[-1] < start:
                continue
            if chunk.times[0] >= end or (chunk.gap and chunk.times[0] > around):
                break
            if chunk.gap:
                del data[1:], times[1:]
            part = slice(*np.searchsorted(chunk.times, (start, end)))
            data.append(chunk.data[self._rows, part])
            times.append(chunk.times[part])
        return np.hstack(data), np.concatenate(times)
