"""The inner loops of the causal filters. ``rtscreen.dsp`` holds their state and design."""

import math

import numpy as np

from rtscreen.kernels.compiling import jit, jit_sum
from rtscreen.kernels.lanes import greater, lesser

_TILE = 64  # samples transposed at a time: 64 channels of them stay in the first-level cache


@jit
def biquads(x: np.ndarray, sos: np.ndarray, state: np.ndarray) -> np.ndarray:
    """``x`` (channels, samples) through sections ``sos``, updating ``state`` (sections, 2, channels).

    Transposed direct form II. Time is a chain of dependencies, so the loop that vectorises is over channels.
    """
    channels, samples = x.shape
    out = np.empty((channels, samples))
    tile = np.empty((min(_TILE, samples), channels))
    for start in range(0, samples, _TILE):
        count = min(_TILE, samples - start)
        for c in range(channels):
            for t in range(count):
                tile[t, c] = x[c, start + t]
        for s in range(len(sos)):
            b0, b1, b2, a1, a2 = sos[s, 0], sos[s, 1], sos[s, 2], sos[s, 4], sos[s, 5]
            z0, z1 = state[s, 0], state[s, 1]
            for t in range(count):
                row = tile[t]
                for c in range(channels):
                    value = row[c]
                    y = b0 * value + z0[c]
                    z0[c] = b1 * value - a1 * y + z1[c]
                    z1[c] = b2 * value - a2 * y
                    row[c] = y
        for c in range(channels):
            for t in range(count):
                out[c, start + t] = tile[t, c]
    return out


@jit_sum
def polyphase(x: np.ndarray, table: np.ndarray, newest: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """One output per entry of ``newest``: the samples of ``x`` up to that one, weighted by ``table``.

    ``table`` is (phases + 1, taps), and each of ``fractions``, 0 to 1, picks a place between its rows.
    """
    phases, taps = table.shape[0] - 1, table.shape[1]
    out = np.empty((x.shape[0], len(newest)))
    weights = np.empty(taps)
    for k in range(len(newest)):
        place = fractions[k] * phases
        row = min(int(place), phases - 1)
        for j in range(taps):
            weights[j] = table[row, j] + (place - row) * (table[row + 1, j] - table[row, j])
        for c in range(x.shape[0]):
            recent = x[c, newest[k] + 1 - taps : newest[k] + 1]
            total = 0.0
            for j in range(taps):
                total += weights[j] * recent[j]
            out[c, k] = total
    return out


@jit
def mend_and_survey(x: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Replace what is not finite in ``x`` by the last good value, which ``held`` carries between calls.

    Returns (5, channels): samples replaced, lowest, highest, samples at either, longest run of one value.
    """
    channels, samples = x.shape
    out = np.empty((5, channels))
    for c in range(channels):
        row, last = x[c], held[c]
        low, high, replaced, run, longest = np.inf, -np.inf, 0, 0, 0
        for t in range(samples):
            if not np.isfinite(row[t]):
                row[t] = last
                replaced += 1
            run = run + 1 if row[t] == last else 1
            last = row[t]
            low, high, longest = lesser(low, last), greater(high, last), run if run > longest else longest
        extreme = 0
        for t in range(samples):
            extreme += (row[t] == low) | (row[t] == high)
        held[c] = last
        out[0, c], out[1, c], out[2, c], out[3, c], out[4, c] = replaced, low, high, extreme, longest
    return out


@jit
def sizes(x: np.ndarray, width: int) -> np.ndarray:
    """(3, channels): the SD, the swing from lowest to highest, and that of the mean of ``width`` samples."""
    channels, samples = x.shape
    out = np.empty((3, channels))
    for c in range(channels):
        row = x[c]
        total = squares = recent = 0.0
        low, high, slow_low, slow_high = np.inf, -np.inf, np.inf, -np.inf
        for t in range(samples):
            value = row[t] - row[0]
            total, squares = total + value, squares + value * value
            low, high = lesser(low, value), greater(high, value)
            if t >= width:
                recent += row[t] - row[np.uint64(t - width)]
                slow_low, slow_high = lesser(slow_low, recent), greater(slow_high, recent)
        out[0, c] = math.sqrt(greater(squares - total * total / samples, 0.0) / samples)
        out[1, c], out[2, c] = high - low, (slow_high - slow_low) / width
    return out
