"""Averages epochs and finds the P300, leaving out the epochs and channels that artifacts spoil."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtscreen.tasks.results.epochs import Epoch

REJECT_UV = 100.0
P300_S = (0.3, 0.7)  # Mumtaz et al. 2017
_FLAT_UV = 0.1
_FEWEST_SPOILED = 5  # before a channel is given up
_SMOOTHING_S = 0.025  # SD of a Gaussian that takes 70% off alpha ripple, which would otherwise pick the peak
_P300_ELECTRODES = ("Pz", "CPz", "Cz", "POz", "P3", "P4", "FCz", "C3", "C4", "FC2", "FC1", "Fz")


@dataclass(frozen=True)
class Average:
    """An averaged wave. ``data`` is ``(good channels, times)`` in µV, or None if no epoch was clean."""

    data: np.ndarray | None
    trials: int
    rejected: int


@dataclass(frozen=True)
class Averages:
    ch_names: tuple[str, ...]
    bad_channels: tuple[str, ...]
    by_name: dict[str, Average]


def average(
    groups: Mapping[str, Sequence[Epoch | None]], ch_names: tuple[str, ...], reject_uv: float = REJECT_UV
) -> Averages:
    """Average each group, less epochs that are missing, or flat or beyond ``reject_uv`` on a good channel.

    A channel that would spoil most epochs is left out instead, unless all would.
    """

    def spoiled(epoch: Epoch) -> np.ndarray:
        return ~((epoch.range_uv > _FLAT_UV) & (epoch.range_uv <= reject_uv))

    faults = [spoiled(epoch) for group in groups.values() for epoch in group if epoch]
    counts = np.sum([np.zeros(len(ch_names)), *faults], axis=0)
    good = (counts < _FEWEST_SPOILED) | (counts <= len(faults) / 2)
    if not good.any():
        good = ~good
    by_name = {}
    for name, group in groups.items():
        clean = [epoch.data for epoch in group if epoch and not spoiled(epoch)[good].any()]
        mean = sum(clean, np.zeros(clean[0].shape))[good] / len(clean) if clean else None
        by_name[name] = Average(mean, len(clean), len(group) - len(clean))
    return Averages(
        tuple(name for name, kept in zip(ch_names, good, strict=True) if kept),
        tuple(name for name, kept in zip(ch_names, good, strict=True) if not kept),
        by_name,
    )


def p300(wave: np.ndarray, times_s: np.ndarray) -> dict[str, float] | None:
    """The highest positive peak from 300 to 700 ms; None if the wave only slopes there.

    The peak is found on a smoothed copy, and its amplitude is read from the wave itself.
    """
    step_s = times_s[1] - times_s[0]
    reach = round(3 * _SMOOTHING_S / step_s)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step_s / _SMOOTHING_S) ** 2)
    smooth = np.convolve(wave, kernel, mode="same")
    peaks = 1 + np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:]))
    peaks = peaks[in_p300_window(times_s)[peaks] & (smooth[peaks] > 0) & (wave[peaks] > 0)]
    if not len(peaks):
        return None
    at = peaks[np.argmax(smooth[peaks])]
    before, top, after = smooth[at - 1 : at + 2]
    latency_s = times_s[at] + step_s * (before - after) / (2 * (before - 2 * top + after))  # a parabola's top
    return {"amplitude_uv": round(float(wave[at]), 3), "latency_ms": round(float(1000 * latency_s), 1)}


def in_p300_window(times_s: np.ndarray) -> np.ndarray:
    return (times_s >= P300_S[0] - 1e-9) & (times_s <= P300_S[1] + 1e-9)


def p300_channel(ch_names: Iterable[str]) -> str | None:
    """Pz, or the best electrode there is for a P300."""
    names = set(ch_names)
    return next((name for name in _P300_ELECTRODES if name in names), None)


def rounded(values: np.ndarray) -> list[float]:
    return np.round(values, 3).tolist()
