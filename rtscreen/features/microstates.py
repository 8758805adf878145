"""Microstate maps (Zhao et al. 2022): from peaks of global field power to one person's maps, and to a group's."""

from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.positions import known_positions, positions
from rtscreen.core.signals import Signal
from rtscreen.dsp.filters import band_pass
from rtscreen.features.clustering import settled, t_aahc, unit_maps
from rtscreen.kernels.filters import biquads

CLASSES = "ABCD"
_BAND_HZ = (2.0, 20.0)
_MOST_PEAKS = 3000  # about 2.5 minutes; clustering takes time in proportion to the square
_LEAST_FIELD_UV = 1e-6  # below this, a peak is rounding error
# The direction in which each class's field rises (right, front, up): A and B diagonal, C from back to front,
# D towards a fronto-central peak.
_AXES = np.array([[0.7, 0.7, 0.2], [-0.7, 0.7, 0.2], [0.0, 1.0, 0.1], [0.0, 0.5, 0.9]])
_ORDERS = np.array(list(permutations(range(len(CLASSES)))))


def located(ch_names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in ch_names if name in known_positions())


def _zero_phase(data: np.ndarray, sfreq: float) -> np.ndarray:
    sos, pad = band_pass(*_BAND_HZ, sfreq), round(sfreq)
    padded = np.pad(data - data.mean(axis=1, keepdims=True), ((0, 0), (pad, pad)), "reflect")
    for _ in range(2):
        padded = biquads(np.ascontiguousarray(padded, np.float64), sos, np.zeros((len(sos), 2, len(data))))
        padded = padded[:, ::-1]
    return padded[:, pad:-pad]


def field_peaks(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples at which global field power peaks in 2–20 Hz, and their average-referenced maps."""
    band = _zero_phase(data - data.mean(axis=0), sfreq)
    power = band.std(axis=0)
    middle = power[1:-1]
    at = np.flatnonzero((middle > power[:-2]) & (middle >= power[2:]) & (middle > _LEAST_FIELD_UV)) + 1
    return at, band[:, at].T


def located_peaks(signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    """The ``field_peaks`` of the channels at known positions."""
    return field_peaks(signal.data[[name in known_positions() for name in signal.ch_names]], signal.sfreq)


def peak_maps(signal: Signal) -> np.ndarray:
    """The maps at the peaks of global field power, ``(peaks, located channels)`` in µV."""
    return located_peaks(signal)[1]


def own_maps(peaks: np.ndarray) -> np.ndarray:
    """One person's four maps, in no order. Of very many peaks, an evenly spaced sample is used."""
    if len(peaks) < len(CLASSES):
        raise InputError(
            "There are too few peaks of field power for microstates. Give a longer, varying signal."
        )
    picked = np.linspace(0, len(peaks) - 1, min(len(peaks), _MOST_PEAKS)).astype(int)
    sample = np.asarray(peaks, dtype=np.float64)[picked]
    return settled(t_aahc(sample, len(CLASSES)), sample)


def usual_maps(names: Sequence[str]) -> np.ndarray:
    """Outlines of classes A to D, ``(4, electrodes)``, by which fitted maps are named."""
    return unit_maps(_AXES @ positions(names).T)


def _matched(maps: np.ndarray, models: np.ndarray) -> np.ndarray:
    """Put ``maps`` in the order and polarity that fit ``models`` best, one to one."""
    fits, rows = models @ maps.T, np.arange(len(CLASSES))
    order = _ORDERS[(fits[rows, _ORDERS] ** 2).sum(axis=1).argmax()]
    return maps[order] * np.where(fits[rows, order] < 0, -1, 1)[:, None]


def common_maps(people: Iterable[np.ndarray], ch_names: Sequence[str]) -> dict[str, Any]:
    """The microstate family's ``parameters``: maps A to D, from each person's peak maps or own four maps.

    The people's maps are clustered again. Each person then gives exactly one map to each class, whose first
    principal component is the common map, until nothing changes.
    """
    each = [own_maps(peaks) for peaks in people]
    common = own_maps(np.vstack(each))
    for _ in range(20):
        classes = np.stack([_matched(maps, common) for maps in each], axis=1)
        before, common = common, np.linalg.svd(classes, full_matrices=False)[2][:, 0]
        if np.allclose(np.abs((before * common).sum(axis=1)), 1, atol=1e-12, rtol=0):
            break
    names = located(ch_names)
    return {"sites": list(names), "maps": _matched(common, usual_maps(names)).tolist()}
