"""Recognises one recording under two names, even if a copy was cut, scaled or saved in another format."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rtscreen.core.recording import Recording

_BITS, _KEEP_ONE_IN, _LONGEST_S = 48, 17, 900
_STEP_S = 0.1  # whole cycles of both 50 and 60 Hz, so that mains, which recordings do share, cancels
_LEAST_SHARED, _LEAST_SHARE = 20, 0.1


def _words(samples: np.ndarray, step: int) -> np.ndarray:
    """Whether the signal rises or falls in each of 48 steps, from every sample on, as integers."""
    rises = (samples[step:] > samples[:-step]).astype(np.uint64)
    words = np.zeros(max(0, len(rises) - _BITS * step), dtype=np.uint64)
    for bit in range(_BITS):
        words |= rises[bit * step :][: len(words)] << np.uint64(bit)
    balanced = np.abs(np.bitwise_count(words).astype(int) - _BITS // 2) <= _BITS // 4
    # Words are thinned by their value, not by their place, so a cut copy keeps the same ones.
    return words[balanced & (words % np.uint64(_KEEP_ONE_IN) == 0)]


def fingerprint(recording: Recording) -> np.ndarray:
    """Integers that two recordings share only if they share signal."""
    rows = sorted(recording.layout.eeg_rows, key=recording.ch_names.__getitem__)[:2]
    parts = [np.empty((len(rows), 0))]
    for chunk in recording.chunks():
        parts.append(chunk.data[rows])
        if len(chunk) and chunk.times[-1] > _LONGEST_S:
            break
    step = max(1, round(_STEP_S * recording.sfreq))
    words = [_words(samples, step) for samples in np.hstack(parts)]
    return np.unique(np.concatenate([np.empty(0, np.uint64), *words]))


def copies(fingerprints: Sequence[np.ndarray]) -> list[tuple[int, int]]:
    """The pairs, in order, that hold the same signal."""
    owners = defaultdict(list)
    for index, words in enumerate(fingerprints):
        for word in words.tolist():
            owners[word].append(index)
    shared = Counter(pair for indices in owners.values() for pair in combinations(indices, 2))
    return sorted(
        pair
        for pair, count in shared.items()
        if count >= max(_LEAST_SHARED, _LEAST_SHARE * min(len(fingerprints[index]) for index in pair))
    )
