"""The 95% interval of an index, whose windows overlap."""

from functools import lru_cache

import numpy as np

_BATCHES, _EDGE = 8, 1e-6
_STUDENT_T = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365)  # at 97.5%, for 1 to 7 degrees of freedom


@lru_cache(maxsize=16)
def _variance_of_mean(count: int, window_s: int) -> float:
    """The variance of the mean of consecutive windows, over that of one, where only shared signal links them."""
    lags = np.arange(1, min(count, window_s))
    return float(count + 2 * ((count - lags) * (1 - lags / window_s)).sum()) / count**2


def _logit(scores: np.ndarray) -> np.ndarray:
    inside = np.clip(scores, _EDGE, 1 - _EDGE)
    return np.log(inside / (1 - inside))


def index_interval(scores: np.ndarray, window_s: int) -> tuple[float, float]:
    """The 95% interval of the median of ``scores``, which are of windows one second apart, in order.

    It is Student's interval from the medians of eight consecutive batches, on the logit scale, widened for the
    signal that batches share. Slow drift within the recording widens it too. It knows nothing of another day.
    """
    count, index = len(scores), float(np.median(scores))
    if count < _BATCHES:
        return 0.0, 1.0
    medians = np.array([np.median(batch) for batch in np.array_split(scores, _BATCHES)])
    whole, batch = (_variance_of_mean(size, window_s) for size in (count, round(count / _BATCHES)))
    error = np.sqrt(_logit(medians).var() * whole / (batch - whole))
    freedom = min(1 + count // window_s, _BATCHES - 1)
    ends = _logit(np.array(index)) + _STUDENT_T[freedom - 1] * error * np.array([-1, 1])
    low, high = (0.5 + np.tanh(ends / 2) / 2).tolist()
    return min(low, index), max(high, index)
