"""Artifact subspace reconstruction (ASR), calibrated on the first quiet stretch of the signal itself.

It works in fixed hops, whatever the chunks. Each hop judges the last half second and looks one hop ahead, so
that a burst is caught from its start. Where nothing exceeds the limits, the samples pass exactly as they are.
"""

import math
from collections import deque
from typing import Any

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.core.errors import InputError
from rtscreen.dsp.cleaning.removal import Removal
from rtscreen.dsp.cleaning.subspace import CleanSpace, calibrate
from rtscreen.kernels.filters import biquads

_HOP_S, _WINDOW_HOPS, _RETRY_HOPS = 0.125, 4, 16
_DIP_HZ, _DIP_GAIN, _DIP_Q = 8.0, 1 / 3, 0.4


class Options(Settings):
    cutoff: float = Field(20.0, ge=3, le=1000)  # in standard deviations of the clean RMS
    calibration_s: float = Field(15.0, ge=5, le=120)


def _alpha_dip(sfreq: float) -> np.ndarray:
    """One section that weighs theta and alpha less, so that closing the eyes is no artifact."""
    angle = 2 * math.pi * _DIP_HZ / sfreq
    width, root, middle = math.sin(angle) / (2 * _DIP_Q), math.sqrt(_DIP_GAIN), -2 * math.cos(angle)
    section = np.array(
        [[1 + width * root, middle, 1 - width * root, 1 + width / root, middle, 1 - width / root]]
    )
    return section / section[0, 3]


class Step:
    def __init__(self, options: Options, ch_names: tuple[str, ...], sfreq: float) -> None:
        if len(ch_names) < 2:
            raise InputError(
                "ASR rebuilds channels from each other, so it needs at least two. Leave the step out."
            )
        self._cutoff, self._channels, self._sfreq = options.cutoff, len(ch_names), sfreq
        self._hop, self._sos = round(_HOP_S * sfreq), _alpha_dip(sfreq)
        self.delay_s = 2 * self._hop / sfreq
        self._blend = (1 - np.cos(np.pi * np.arange(1, self._hop + 1) / self._hop)) / 2
        self._needed = int(options.calibration_s * sfreq / self._hop) - _WINDOW_HOPS + 1
        self._seen: list[np.ndarray] = []
        self._space: CleanSpace | None = None
        self._waiting = f"it needs {options.calibration_s:g} s of quiet signal"
        self._removal, self._hops, self._altered = Removal(), 0, 0
        self.restart()

    @property
    def ready(self) -> bool:
        return self._space is not None

    @property
    def learning(self) -> bool:
        return self._space is None

    def restart(self) -> None:
        self._input = np.empty((self._channels, 0))
        self._output = self._held = np.zeros((self._channels, self._hop))
        self._state = np.zeros((1, 2, self._channels))
        self._recent: deque[np.ndarray] = deque(maxlen=_WINDOW_HOPS)
        self._excess: np.ndarray | None = None

    def __call__(self, data: np.ndarray) -> np.ndarray:
        waiting = np.hstack([self._input, data])
        whole = waiting.shape[1] - waiting.shape[1] % self._hop
        hops = (waiting[:, at : at + self._hop].copy() for at in range(0, whole, self._hop))
        done = np.hstack([self._output, *map(self._advance, hops)])
        self._input, self._output = waiting[:, whole:].copy(), done[:, data.shape[1] :].copy()
        return done[:, : data.shape[1]]

    def report(self) -> dict[str, Any]:
        if self._space is None:
            return {"summary": f"ASR has changed nothing: {self._waiting}.", "calibrated": False}
        altered_s, seconds = (hops * self._hop / self._sfreq for hops in (self._altered, self._hops))
        return {
            "summary": f"ASR rebuilt {altered_s:.1f} of {seconds:.0f} s, taking {self._removal.rms_uv:.1f} µV RMS.",
            "calibrated": True,
            "rank": len(self._space.rms),
            "seconds": seconds,
            "altered_s": altered_s,
            "removed_rms_uv": self._removal.rms_uv,
        }

    def _advance(self, hop: np.ndarray) -> np.ndarray:
        """Take a hop and return the one before it, cleaned."""
        finite = np.isfinite(hop)
        weighted = biquads(np.where(finite, hop, 0.0), self._sos, self._state)
        self._recent.append(weighted @ weighted.T * (1 / self._hop if finite.all() else np.nan))
        covariance = np.mean(self._recent, axis=0)
        held, self._held = self._held, hop
        if self._space is None:
            self._learn(covariance)
            return held
        before = self._excess
        self._excess = self._space.excess(covariance) if np.isfinite(covariance).all() else None
        removed = np.zeros(held.shape)
        for matrix, share in ((before, 1 - self._blend), (self._excess, self._blend)):
            if matrix is not None:
                removed += share * (matrix @ np.where(np.isfinite(held), held, 0.0))
        self._hops += 1
        self._altered += bool(removed.any())
        self._removal.add(removed)
        return held - removed

    def _learn(self, covariance: np.ndarray) -> None:
        if len(self._recent) == _WINDOW_HOPS:
            self._seen.append(covariance)
        if len(self._seen) == self._needed:
            found = calibrate(np.array(self._seen), self._cutoff)
            if isinstance(found, str):
                self._waiting, self._seen = found, self._seen[_RETRY_HOPS:]
            else:
                self._space, self._seen = found, []
