"""Sample and approximate entropy: how often runs of samples (templates) that match go on matching."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, positive_number, usable, whole_number
from rtscreen.kernels.compiling import jit
from rtscreen.kernels.lanes import FIELDS, LANES
from rtscreen.kernels.matching import Ranks, arrange, count_matches
from rtscreen.kernels.ranking import neighbour_ranks, sort_samples

_TOLERANCE_SD = 0.2
_INCLUSIVE_FROM_SAMPLES = 5000
_SAMPLES_AT_ONCE = 50_000  # keeps the scratch memory in the cache, yet takes the GIL back only a few times


def sample_entropy(
    x: ArrayLike, *, order: int = 2, tolerance: float | None = None, threads: int = 1
) -> PerChannel:
    """Sample entropy per channel: −ln of the share of matching templates that match for one sample more.

    A template is ``order`` samples. Two match if their samples differ by less than ``tolerance``, in the unit
    of x (default: 0.2 SD of the channel). NaN if none match. Equals ``antropy.sample_entropy``, and like it
    also accepts a difference equal to the tolerance from 5,000 samples on.
    """
    return _template_entropy(x, order, tolerance, threads, approximate=False)


def approximate_entropy(
    x: ArrayLike, *, order: int = 2, tolerance: float | None = None, threads: int = 1
) -> PerChannel:
    """Approximate entropy per channel: Φ(order) − Φ(order + 1).

    Φ(m) is the mean log share of the templates of m samples that match a template, itself included. Two match
    if their samples differ by at most ``tolerance``, in the unit of x (default: 0.2 SD of the channel).
    Equals ``antropy.app_entropy``.
    """
    return _template_entropy(x, order, tolerance, threads, approximate=True)


def _template_entropy(
    x: ArrayLike, order: int, tolerance: float | None, threads: int, approximate: bool
) -> PerChannel:
    order = whole_number("order", order, 1)
    if tolerance is not None:
        tolerance = positive_number("tolerance", tolerance)
    return per_channel(_in_blocks, x, threads, order + 2, order, tolerance, approximate)


def _in_blocks(rows: Floats, values: Floats, order: int, tolerance: float | None, approximate: bool) -> None:
    n = rows.shape[1]
    # The type of this scratch array sets the width of ranks; only very long signals compile the wider one.
    table = np.zeros((order + 1, n + LANES, FIELDS), np.uint16 if n < 2**16 else np.uint32)
    step = max(1, _SAMPLES_AT_ONCE // n)
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        tolerances = _TOLERANCE_SD * _sd(block) if tolerance is None else np.full(len(block), tolerance)
        if not approximate and n < _INCLUSIVE_FROM_SAMPLES:
            tolerances = np.nextafter(tolerances, 0)
        _entropies(block, values[first : first + step], tolerances, table, approximate)


@np.errstate(all="ignore")
def _sd(rows: Floats) -> Floats:
    """``rows.std(axis=1)`` to the last bit, which decides ties, without its overhead."""
    deviations = rows - np.add.reduce(rows, axis=1, keepdims=True) / rows.shape[1]
    deviations *= deviations
    return np.sqrt(np.add.reduce(deviations, axis=1) / rows.shape[1])


@jit
def _entropies(rows: Floats, values: Floats, tolerances: Floats, table: Ranks, approximate: bool) -> None:
    n, order = rows.shape[1], len(table) - 1
    n_templates = n - order + approximate  # sample entropy leaves out the last, which cannot be extended
    matches = np.empty((2, n + LANES), table.dtype)
    for channel in range(len(rows)):
        values[channel] = math.nan
        if not usable(rows[channel]):
            continue
        times, rising = sort_samples(rows[channel])
        lows, highs = neighbour_ranks(rising, tolerances[channel])
        arrange(times, lows, highs, n_templates, not approximate, table)
        count_matches(table, lows, highs, not approximate, matches)
        values[channel] = _phi_difference(matches, n, n_templates) if approximate else _log_ratio(matches, n)


@jit
def _log_ratio(matches: Ranks, n: int) -> float:
    short = long = 0
    for rank in range(n):
        short += matches[0, rank]
        long += matches[1, rank]
    return math.log(short / long) if long else math.nan


@jit
def _phi_difference(matches: Ranks, n: int, n_templates: int) -> float:
    """Φ(order) − Φ(order + 1). Every template matches itself, so a count of 0 marks one that does not exist."""
    short = long = 0.0
    for rank in range(n):
        short += math.log(matches[0, rank] / n_templates) if matches[0, rank] else 0.0
        long += math.log(matches[1, rank] / (n_templates - 1)) if matches[1, rank] else 0.0
    return short / n_templates - long / (n_templates - 1)
