"""Complexities of the signal reduced to one bit a sample: above its median, or not."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtscreen.kernels.batching import Floats, PerChannel, per_channel, usable
from rtscreen.kernels.compiling import jit

Bits = NDArray[np.uint8]

_CONTEXT_BITS = 12


def lempel_ziv(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """Lempel-Ziv (1976) complexity per channel: the number of new phrases over n / log₂ n.

    About 1 for white noise. Equals ``antropy.lziv_complexity(x > median(x), normalize=True)``.
    """
    return per_channel(_binarised, x, threads, 2, _phrase_rate)


def kolmogorov_complexity(x: ArrayLike, *, threads: int = 1) -> PerChannel:
    """Compressed length of each median-binarised channel over that of a random one, which is a bit a sample.

    A stand-in for the uncomputable quantity: about 1 for white noise, near 0 for a regular signal. The
    compressor is context-tree weighting over the last 12 bits. Unlike zlib's, its code length is the same on
    every machine and is not rounded to bytes.
    """
    return per_channel(_binarised, x, threads, 2, _code_rate)


def _binarised(rows: Floats, values: Floats, measure: Callable[[Bits], float]) -> None:
    middle = (rows.shape[1] - 1) // 2
    for channel, row in enumerate(rows):
        values[channel] = math.nan
        if usable(row):
            parted = np.partition(row, middle)
            median = parted[middle] if row.size % 2 else (parted[middle] + parted[middle + 1 :].min()) / 2
            values[channel] = measure((row > median).view(np.uint8))


@jit
def _phrase_rate(bits: Bits) -> float:
    """The normalised count of Lempel-Ziv phrases. One grows while it also occurs from an earlier start."""
    following, first_end = _suffix_automaton(bits)
    phrases = state = 0
    for i in range(bits.size):
        state = following[state, bits[i]]
        if first_end[state] == i or i == bits.size - 1:
            phrases += 1
            state = 0
    return phrases * math.log(bits.size) / math.log(2.0) / bits.size


@jit
def _suffix_automaton(bits: Bits) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The automaton that reads every substring, built in linear time.

    Returns the next state by state and bit (0 for none), and where each state's substrings first end.
    """
    following = np.empty((2 * bits.size + 1, 2), np.int32)
    first_end = np.empty(len(following), np.int32)
    length, link = np.empty(len(following), np.int32), np.empty(len(following), np.int32)
    following[0, 0], following[0, 1], length[0], link[0] = 0, 0, 0, -1
    newest = whole = 0
    for i in range(bits.size):
        bit, suffix = bits[i], whole
        newest = whole = newest + 1
        following[whole, 0], following[whole, 1], first_end[whole] = 0, 0, i
        length[whole], link[whole] = i + 1, 0
        while suffix >= 0 and following[suffix, bit] == 0:
            following[suffix, bit] = whole
            suffix = link[suffix]
        if suffix < 0:
            continue
        known = link[whole] = following[suffix, bit]
        if length[known] > length[suffix] + 1:  # only its shorter substrings end here: split them off
            newest += 1
            following[newest, 0], following[newest, 1] = following[known, 0], following[known, 1]
            first_end[newest], link[newest] = first_end[known], link[known]
            length[newest] = length[suffix] + 1
            link[known] = link[whole] = newest
            while suffix >= 0 and following[suffix, bit] == known:
                following[suffix, bit] = newest
                suffix = link[suffix]
    return following, first_end


@jit
def _code_rate(bits: Bits) -> float:
    """Code length per bit under context-tree weighting. Node k has the children 2k and 2k + 1."""
    leaves = 1 << _CONTEXT_BITS
    counts, log_probability = np.zeros((2 * leaves, 2), np.int64), np.empty(2 * leaves)
    context = 0  # the latest bit highest; zeros before the start
    for i in range(bits.size):
        counts[leaves + context, bits[i]] += 1
        context = (context >> 1) + (leaves // 2 if bits[i] else 0)
    for node in range(2 * leaves - 1, 0, -1):
        zeros, ones = counts[node, 0], counts[node, 1]
        log_probability[node] = 0.0
        if zeros + ones == 0:
            continue
        counts[node // 2, 0] += zeros
        counts[node // 2, 1] += ones
        # The Krichevsky-Trofimov estimate, mixed evenly with that of the two longer contexts.
        own = math.lgamma(zeros + 0.5) + math.lgamma(ones + 0.5) - math.lgamma(zeros + ones + 1.0)
        own -= math.log(math.pi)
        split = log_probability[2 * node] + log_probability[2 * node + 1] if node < leaves else own
        log_probability[node] = np.logaddexp(own, split) - math.log(2.0)
    return -log_probability[1] / math.log(2.0) / bits.size
