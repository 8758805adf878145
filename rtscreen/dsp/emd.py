"""Empirical mode decomposition, compiled: models need it for thousands of windows."""

import numpy as np

from rtscreen.kernels.compiling import jit

SIFTS = 10  # a fixed number makes the modes of different windows comparable
_MIRRORED = 2  # extrema reflected about each end, to hold the envelopes there


def intrinsic_modes(x: np.ndarray, count: int) -> np.ndarray:
    """Decompose a channel into ``(count, samples)`` modes, fastest first; zeros once the rest does not oscillate."""
    if not np.isfinite(x).all():
        return np.full((count, len(x)), np.nan)
    rest, modes = np.array(x, dtype=np.float64), np.zeros((count, len(x)))
    middle, work = np.empty(len(x)), np.empty((4, len(x) + 2 * _MIRRORED))
    for mode in modes:
        mode[:] = rest
        if not _sift(mode, middle, work):
            mode[:] = 0
            break
        rest -= mode
    return modes


@jit
def _sift(x: np.ndarray, middle: np.ndarray, work: np.ndarray) -> bool:
    """Take the mean of the envelopes from ``x``, time after time. False if it has too few extrema to begin."""
    for done in range(SIFTS):
        for t in range(len(x)):
            middle[t] = 0.0
        for side in range(2):
            knots = _find_knots(x, 1.0 - 2.0 * side, work[0], work[1])
            if knots == 0:
                return done > 0
            _add_spline(middle, knots, work[0], work[1], work[2], work[3])
        for t in range(len(x)):
            x[t] -= middle[t] / 2
    return True


@jit
def _find_knots(x: np.ndarray, sign: float, at: np.ndarray, height: np.ndarray) -> int:
    """Fill in the maxima of ``sign × x`` with their mirror images, and return how many; 0 if too few."""
    end = _MIRRORED
    for t in range(1, len(x) - 1):
        at[end], height[end] = t, x[t]
        end += (sign * x[t] > sign * x[t - 1]) & (sign * x[t] >= sign * x[t + 1])
    if end < 2 * _MIRRORED:
        return 0
    for k in range(_MIRRORED):
        at[_MIRRORED - 1 - k], height[_MIRRORED - 1 - k] = -at[_MIRRORED + k], height[_MIRRORED + k]
        at[end + k], height[end + k] = 2 * (len(x) - 1) - at[end - 1 - k], height[end - 1 - k]
    return end + _MIRRORED


@jit
def _add_spline(
    out: np.ndarray, knots: int, at: np.ndarray, height: np.ndarray, bend: np.ndarray, ratio: np.ndarray
) -> None:
    """Add the natural cubic spline through the knots. ``bend`` becomes its second derivative."""
    bend[0] = ratio[0] = bend[knots - 1] = 0.0
    for k in range(1, knots - 1):
        before, after = at[k] - at[k - 1], at[k + 1] - at[k]
        turn = (height[k + 1] - height[k]) / after - (height[k] - height[k - 1]) / before
        pivot = 2 * (before + after) - before * ratio[k - 1]
        ratio[k], bend[k] = after / pivot, (6 * turn - before * bend[k - 1]) / pivot
    for k in range(knots - 2, 0, -1):
        bend[k] -= ratio[k] * bend[k + 1]
    for k in range(knots - 1):
        width = at[k + 1] - at[k]
        slope = (height[k + 1] - height[k]) / width - width * (2 * bend[k] + bend[k + 1]) / 6
        cubic = (bend[k + 1] - bend[k]) / (6 * width)
        for t in range(max(int(at[k]), 0), min(int(at[k + 1]), len(out))):
            step = t - at[k]
            out[t] += height[k] + step * (slope + step * (bend[k] / 2 + step * cubic))
