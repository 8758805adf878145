"""The median and quantiles of small arrays, for which NumPy's own take ten times as long as sorting."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def median(values: ArrayLike) -> Any:
    """The median along the first axis, of values without NaN."""
    return quantile(values, 0.5)


def quantile(values: ArrayLike, share: float) -> Any:
    """The quantile along the first axis, of values without NaN, interpolated as by ``numpy.quantile``."""
    ordered = np.array(values)
    ordered.sort(axis=0)
    below, rest = divmod(share * (len(ordered) - 1), 1)
    low = ordered[int(below)]
    return low * (1 - rest) + ordered[int(below) + 1] * rest if rest else low
