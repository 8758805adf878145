"""Which channels and seconds of a whole recording to measure, from their ``(seconds, channels)`` faults."""

from collections.abc import Iterator

import numpy as np

from rtscreen.dsp.quality.faults import NO_SIGNAL, TOLERATED_SHARE, UNSOUND, Fault

SPOILED = NO_SIGNAL | int(Fault.GROSS | Fault.INTERFERENCE)
_DISTURBED = int(Fault.MOVEMENT | Fault.MUSCLE | Fault.MAINS)
_LEAST_KEPT_SHARE = 2 / 3


def bad_channels(faults: np.ndarray) -> dict[int, int]:
    """Row to fault, for channels that often have no signal while others do, stand out by noise, or are bridged."""
    some_signal = faults[(faults & NO_SIGNAL == 0).any(axis=1)]
    found: dict[int, int] = {}
    for fault, word in ((Fault.GROSS, Fault.MOVEMENT), (Fault.MAINS, Fault.MAINS)):
        rows = np.flatnonzero((faults & int(fault) > 0).mean(axis=0) > 0.5)
        if len(rows) < faults.shape[1] / 2:  # otherwise the cause is not those electrodes
            found |= dict.fromkeys(rows.tolist(), int(word))
    for row in np.flatnonzero((faults & UNSOUND > 0).mean(axis=0) > TOLERATED_SHARE).tolist():
        found[row] = commonest(faults[:, row] & UNSOUND)
    silent = np.count_nonzero(some_signal & NO_SIGNAL, axis=0)
    for row in np.flatnonzero(silent > TOLERATED_SHARE * len(some_signal)).tolist():
        found[row] = commonest(some_signal[:, row] & NO_SIGNAL)
    return dict(sorted(found.items()))


def commonest(faults: np.ndarray) -> int:
    return int(np.bincount(faults[faults > 0], minlength=1).argmax())


def _paired(keep: np.ndarray) -> int:
    """How many seconds have a neighbour to keep too: one alone is too short to measure."""
    padded = np.pad(keep, 1)
    return int(np.count_nonzero(keep & (padded[:-2] | padded[2:])))


def usable(faults: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Which seconds to measure, and the channels whose disturbances had to be let in.

    A second with a fault on any channel is left out. Where blinks, muscle or mains would cost over a third
    of the time, the channels that have most of them are excused, worst first; if those are most channels, all are.
    """
    sound = ~(faults & SPOILED).any(axis=1)
    disturbed = (faults & _DISTURBED > 0) & sound[:, None]
    worst_first, excused = np.argsort(-disturbed.sum(axis=0), kind="stable").tolist(), 0
    while _paired(sound & ~disturbed.any(axis=1)) < _LEAST_KEPT_SHARE * _paired(sound):
        disturbed[:, worst_first[excused]] = False
        excused += 1
    if excused > faults.shape[1] / 2:  # leaving seconds out would then only thin the signal, not clean it
        return sound, np.flatnonzero((faults[sound] & _DISTURBED).any(axis=0)).tolist()
    return sound & ~disturbed.any(axis=1), sorted(worst_first[:excused])


def stretches(keep: np.ndarray, after_gap: np.ndarray) -> Iterator[tuple[int, int]]:
    """Start and stop of each run of seconds to ``keep`` that has no gap inside."""
    joined = keep[1:] & keep[:-1] & ~after_gap[1:]
    starts, lasts = np.flatnonzero(keep & ~np.r_[False, joined]), np.flatnonzero(keep & ~np.r_[joined, False])
    return zip(starts.tolist(), (lasts + 1).tolist(), strict=True)
