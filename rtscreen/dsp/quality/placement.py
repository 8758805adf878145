"""Whether the signals fit their labels: on any head, near electrodes see more alike signals than far ones."""

from collections.abc import Sequence
from math import nan

import numpy as np

from rtscreen.core.positions import known_positions, positions
from rtscreen.core.signals import Signal
from rtscreen.dsp.filters import Filter

DOUBTFUL_BELOW = 0.5
_LEAST_ELECTRODES, _BAND_HZ = 16, (2.0, 20.0)


def nearness(signals: Sequence[Signal]) -> float:
    """Rank correlation, over pairs of electrodes, of how near they are and how alike; NaN for a small montage."""
    ch_names = signals[0].ch_names
    rows = [row for row, name in enumerate(ch_names) if name in known_positions()]
    if len(rows) < _LEAST_ELECTRODES:
        return nan
    bands = (Filter(*_BAND_HZ, signal.sfreq)(signal.data[rows]) for signal in signals)
    covariance = np.sum([band @ band.T for band in bands], axis=0)
    sizes, places = np.sqrt(covariance.diagonal()), positions(ch_names[row] for row in rows)
    if not sizes.all():
        return nan
    both = np.array([covariance / np.outer(sizes, sizes), places @ places.T])[
        :, *np.triu_indices(len(rows), 1)
    ]
    return float(np.min(np.corrcoef(both.argsort().argsort())))


def doubt(agreement: float) -> list[str]:
    """A note for the user, if one is due."""
    if not agreement < DOUBTFUL_BELOW:
        return []
    return [
        f"Neighbouring electrodes are hardly more alike than distant ones (rank correlation {agreement:.2f}), so "
        "the labels may not match the electrodes. Check their order, and correct it with --channels."
    ]
