"""The nuisances that steady a model. All are stationary, and all filters are zero-phase, unlike the audit's.

Stored recipes ask for steadying by these, so a change here changes what those recipes give.
"""

import numpy as np
from numpy.random import Generator

from rtscreen.study.nuisances.stretch import Spectrum, Stretch


def _band(low_hz: float, high_hz: float) -> Spectrum:
    return lambda hz: 1.0 * ((hz >= low_hz) & (hz <= high_hz))


def even_muscle(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(4 * stretch.noise(rng, _band(20, 80)))


def forehead_and_neck(stretch: Stretch, rng: Generator) -> Stretch:
    size_uv = 1 + 3 * np.cos(stretch.radians_from("Fpz", "Oz")) ** 2
    shared = stretch.noise(rng, _band(13, 45), sources=1)
    return stretch.plus(size_uv[:, None] * (0.8 * stretch.noise(rng, _band(13, 45)) + 0.6 * shared))


def pink_noise(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(2.5 * stretch.noise(rng, lambda hz: _band(0.5, 100)(hz) / np.sqrt(hz)))


def blue_noise(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(3 * stretch.noise(rng, np.sqrt))


def rolling_eyes(stretch: Stretch, rng: Generator) -> Stretch:
    up, aside = stretch.noise(rng, lambda hz: _band(0.3, 5)(hz) / np.sqrt(hz), sources=2)
    left, right = (np.cos(stretch.radians_from(eye) / 2) ** 6 for eye in ("AF7", "AF8"))
    return stretch.plus(10 * (np.outer(left + right, up) + np.outer(left - right, aside)))


def sweat(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(4 * stretch.noise(rng, _band(0.2, 1.5)))


def dead_electrode(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(-stretch.eeg * stretch.one_electrode(rng))


def reference_nearer_the_scalp(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.plus(-0.25 * stretch.eeg.mean(axis=0))


def less_slow_activity(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.filtered(lambda hz: 1 - np.exp(-((hz / 1.3) ** 2)))


def gentle_roll_off(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.filtered(lambda hz: np.exp(-((hz / 70) ** 2)))


def sharp_cut(stretch: Stretch, rng: Generator) -> Stretch:
    return stretch.filtered(lambda hz: np.interp(hz, (33, 36), (1, 0)))


NUISANCES = (
    even_muscle, forehead_and_neck, pink_noise, blue_noise, rolling_eyes, sweat, dead_electrode,
    reference_nearer_the_scalp, less_slow_activity, gentle_roll_off, sharp_cut,
)  # fmt: skip
