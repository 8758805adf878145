"""One module per family of measures, named after it and found automatically.

A module defines one of:

``measure(signal, wanted, parameters)``
    ``measure/place`` to value for one unbroken stretch, for the ``wanted`` measures or, given None, all.
    Over a recording, the values of segments of equal length are averaged.
``Tally(ch_names, sfreq, wanted, parameters)``
    For measures that pool their stretches first, as spectra do. It has the methods of ``BaseTally``,
    and may derive from it.

It may also define:

``BY_CHANNEL = True``
    Each value comes from one channel or one lobe, so that a disturbance elsewhere need not cost it any signal.
``why_unsupported(ch_names)``
    Why a montage cannot support the family, or None.
``caveat(ch_names)``
    Which of its measures a montage cannot support, or None.
``fit(signals)``
    Its ``parameters``, from stretches of a recording. A ``note`` among them is shown to the user.

Stored models hold feature names, so what a name means never changes.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

Wanted = Collection[str] | None  # measures, or None for all
Parameters = Mapping[str, Any]


class BaseTally(ABC):
    """A family's measures over any number of stretches, in memory that does not grow with them."""

    def __init__(
        self, ch_names: tuple[str, ...], sfreq: float, wanted: Wanted, parameters: Parameters
    ) -> None:
        self.ch_names, self.sfreq, self.wanted, self.parameters = ch_names, sfreq, wanted, parameters
        self.start()

    @abstractmethod
    def start(self) -> None:
        """Set up the sums, before the first stretch."""

    @abstractmethod
    def add(self, data: np.ndarray) -> None:
        """Take one unbroken stretch, ``(channels, samples)`` in µV."""

    @abstractmethod
    def values(self) -> dict[str, float]:
        """``measure/place`` to value, NaN where it is undefined. Needs at least one stretch."""

    def arrays(self) -> dict[str, Any]:
        """What lies behind the values, for plots."""
        return {}
