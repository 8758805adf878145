"""A recording, whatever file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout


@dataclass(frozen=True)
class Recording:
    """Samples and markers on one clock, which starts at 0 with the first sample.

    ``chunks()`` reads the samples piece by piece, in bounded memory, and may be called again; ``data`` and
    ``times`` load them all. ``seconds`` runs from the first sample to the end of the last, gaps included.
    ``notes`` say what the reader inferred or repaired. Where the source changed its rate or channels,
    ``continuations`` hold the later parts, on the same clock; the markers of all parts are here.
    """

    layout: Layout
    n_samples: int
    seconds: float
    chunks: Callable[[], Iterator[Chunk]] = field(repr=False)
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    continuations: tuple["Recording", ...] = ()

    @classmethod
    def from_array(cls, data: np.ndarray, layout: Layout, markers: tuple[Marker, ...] = ()) -> "Recording":
        """An unbroken recording of ``(channels, samples)`` in µV."""
        count = data.shape[1]
        chunks = [Chunk(data, np.arange(count) / layout.sfreq)] if count else []
        return cls(layout, count, count / layout.sfreq, lambda: iter(chunks), markers)

    @property
    def sfreq(self) -> float:
        return self.layout.sfreq

    @property
    def ch_names(self) -> tuple[str, ...]:
        return self.layout.ch_names

    @cached_property
    def data(self) -> np.ndarray:
        """``(channels, samples)`` in µV."""
        return np.hstack([np.empty((len(self.ch_names), 0)), *(chunk.data for chunk in self.chunks())])

    @cached_property
    def times(self) -> np.ndarray:
        """Seconds, one per sample."""
        return np.concatenate([np.empty(0), *(chunk.times for chunk in self.chunks())])
