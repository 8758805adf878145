"""Ocular removal (Chen et al. 2020): ICA finds the eye sources, and recursive least squares (RLS) subtracts them.

Until a stretch holds an eye source, the signal passes unchanged and the search goes on. An eye source carries
some frontal EEG too, so it is subtracted only around its bursts.
"""

from typing import Any

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.dsp.cleaning.components import check_montage, decompose
from rtscreen.dsp.cleaning.removal import Removal
from rtscreen.dsp.history import History
from rtscreen.kernels.compiling import jit

_MOST_COMPONENTS = 15  # what some 20 s of signal can support
_LEAST_FINITE_SHARE = 0.5
_MARGIN_S, _RAMP_S = 0.2, 0.1  # the subtraction reaches this far around a burst, and fades in and out
_WILD_UV = 200.0  # an error this large is no EEG, and must not teach the filter


class Options(Settings):
    calibration_s: float = Field(20.0, ge=5, le=120)
    memory_s: float = Field(60.0, ge=5, le=3600)  # the time constant with which RLS forgets
    threshold: float = Field(
        4.0, ge=0, le=20
    )  # in SD of a quiet source; 0 subtracts all the time, as the paper does


@jit
def cancel(
    data: np.ndarray, unmixing: np.ndarray, weights: np.ndarray, inverse: np.ndarray, forgetting: float
) -> tuple[np.ndarray, np.ndarray]:
    """What RLS predicts of each sample of ``data`` before it learns from it, and the sources ``unmixing × data``.

    Updates ``weights`` (channels, sources) and ``inverse``, that of the sources' running correlation matrix.
    """
    channels, count = weights.shape
    predicted, every, gain = np.zeros(data.shape), np.zeros((data.shape[1], count)), np.empty(count)
    for t in range(data.shape[1]):
        sources, finite, calm = every[t], True, True
        for k in range(count):
            for c in range(channels):
                sources[k] += unmixing[k, c] * data[c, t]
            finite &= abs(sources[k]) < np.inf
        if not finite:
            continue
        for c in range(channels):
            for k in range(count):
                predicted[c, t] += weights[c, k] * sources[k]
            calm &= abs(data[c, t] - predicted[c, t]) < _WILD_UV
        if not calm:
            continue
        scale, trace = forgetting, 0.0
        for k in range(count):
            gain[k] = 0.0
            for j in range(count):
                gain[k] += inverse[k, j] * sources[j]
            scale, trace = scale + sources[k] * gain[k], trace + inverse[k, k]
        for k in range(count):
            for c in range(channels):
                weights[c, k] += (data[c, t] - predicted[c, t]) * gain[k] / scale
            for j in range(count):  # with silent sources, forgetting would let the inverse grow without end
                inverse[k, j] = (inverse[k, j] - gain[k] * gain[j] / scale) / (
                    forgetting if trace < 1 else 1.0
                )
    return predicted, every.T


class Step:
    def __init__(self, options: Options, ch_names: tuple[str, ...], sfreq: float) -> None:
        check_montage(ch_names, "ocular")
        self._ch_names, self._sfreq, self._threshold = ch_names, sfreq, options.threshold
        self._forgetting = 1 - 1 / (options.memory_s * sfreq)
        self._seen, self._filled = np.empty((len(ch_names), round(options.calibration_s * sfreq))), 0
        self._filter: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
        self._quiet = np.empty((0, 1))  # each source's SD between its bursts
        self._margin, self._ramp = round(_MARGIN_S * sfreq), round(_RAMP_S * sfreq / 2)
        self.delay_s = (self._margin + self._ramp) / sfreq
        self._removal = Removal()
        self.ready = False
        self.restart()

    @property
    def learning(self) -> bool:
        return self._filter is None

    def restart(self) -> None:
        self._widen, self._smooth = History(2 * self._margin), History(2 * self._ramp)
        self._delay = History(self._margin + self._ramp)

    def __call__(self, data: np.ndarray) -> np.ndarray:
        if not data.size:
            return data
        eyes, active, at = np.zeros(data.shape), np.zeros((1, data.shape[1]), dtype=bool), self._learn(data)
        if self._filter is not None:
            eyes[:, at:], sources = cancel(
                data[:, at:].astype(np.float64, "C"), *self._filter, self._forgetting
            )
            active[0, at:] = (np.abs(sources) >= self._threshold * self._quiet).any(axis=0)
        gate = self._smooth(self._widen(active).max(axis=2)).mean(axis=2)
        delayed, eyes = np.split(self._delay(np.vstack([data, eyes]))[..., 0], 2)
        self._removal.add((gate * eyes)[:, at:])
        return delayed - gate * eyes

    def _learn(self, data: np.ndarray) -> int:
        """Search the samples for eye sources until some are found, and return how many that took."""
        at = 0
        while self._filter is None and at < data.shape[1]:
            part = data[:, at : at + self._seen.shape[1] - self._filled]
            self._seen[:, self._filled : self._filled + part.shape[1]] = part
            at, self._filled = at + part.shape[1], self._filled + part.shape[1]
            if self._filled == self._seen.shape[1]:
                self._filled = 0
                self._search()
        return at

    def report(self) -> dict[str, Any]:
        if self._filter is None:
            why = "it has found no eye source" if self.ready else "it has not had enough signal to calibrate"
            return {
                "summary": f"Ocular removal has changed nothing: {why}.",
                "calibrated": self.ready,
                "sources": [],
            }
        peaks = [self._ch_names[row] for row in np.abs(self._filter[1]).argmax(axis=0)]
        rms_uv = self._removal.rms_uv
        return {
            "summary": f"Ocular removal took {rms_uv:.1f} µV RMS, from eye sources at {', '.join(peaks)}.",
            "calibrated": True,
            "sources": peaks,
            "removed_rms_uv": rms_uv,
        }

    def _search(self) -> None:
        finite = np.isfinite(self._seen).all(axis=0)
        if finite.mean() < _LEAST_FINITE_SHARE:
            return
        found = decompose(self._seen[:, finite], self._ch_names, self._sfreq, _MOST_COMPONENTS)
        self.ready |= len(found.unmixing) > 0
        if found.eyes:
            # ICA's own answer is where RLS stands after the calibration: its sources are white.
            inverse = np.eye(len(found.eyes)) / finite.sum()
            self._filter = found.unmixing[found.eyes].copy(), found.mixing[:, found.eyes].copy(), inverse
            sources = self._filter[0] @ self._seen[:, finite]
            self._quiet = 1.4826 * np.median(np.abs(sources), axis=1, keepdims=True)
