"""Sample and approximate entropy: how often runs of samples (templates) that match go on matching."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, positive_number, usable, whole_number
from rtscreen.kernels.compiling import jit

_INCLUSIVE_FROM_SAMPLES = 5000


def sample_entropy(
    x: ArrayLike, *, order: int = 2, tolerance: float | None = None, threads: int = 1
) -> PerChannel:
    """Sample entropy per channel. Equals ``antropy.sample_entropy``."""
    order = whole_number("order", order, 1)
    tolerance = None if tolerance is None else positive_number("tolerance", tolerance)
    return per_channel(_entropies, x, threads, order + 2, order, tolerance, False)


def approximate_entropy(
    x: ArrayLike, *, order: int = 2, tolerance: float | None = None, threads: int = 1
) -> PerChannel:
    """Approximate entropy per channel. Equals ``antropy.app_entropy``."""
    order = whole_number("order", order, 1)
    tolerance = None if tolerance is None else positive_number("tolerance", tolerance)
    return per_channel(_entropies, x, threads, order + 2, order, tolerance, True)


def _entropies(rows: Floats, values: Floats, order: int, tolerance: float | None, approximate: bool) -> None:
    for channel, row in enumerate(rows):
        values[channel] = math.nan
        if not usable(row):
            continue
        r = 0.2 * row.std() if tolerance is None else tolerance
        if not approximate and row.size < _INCLUSIVE_FROM_SAMPLES:
            r = math.nextafter(r, 0)
        starts = np.argsort(row[: row.size - order + approximate])
        short, long = _matches(np.append(row, np.nan)[starts + np.arange(order + 1)[:, None]], r)
        if approximate:
            long = long[long > 0]
            values[channel] = np.log(short / short.size).mean() - np.log(long / long.size).mean()
        elif long.sum() > long.size:
            values[channel] = math.log((short.sum() - short.size) / (long.sum() - long.size))


@jit
def _matches(templates: Floats, r: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    order, n = len(templates) - 1, templates.shape[1]
    short, long = np.zeros(n, np.int64), np.zeros(n, np.int64)
    low = high = 0
    for i in range(n):
        while templates[0, i] - templates[0, low] > r:
            low += 1
        while high < n and templates[0, high] - templates[0, i] <= r:
            high += 1
        a = b = 0
        for k in range(low, high):
            j = np.uint64(k)
            near = abs(templates[order - 1, j] - templates[order - 1, i]) <= r
            for lag in range(1, order - 1):
                near &= abs(templates[lag, j] - templates[lag, i]) <= r
            b += near
            a += near & (abs(templates[order, j] - templates[order, i]) <= r)
        short[i], long[i] = b, a
    return short, long
