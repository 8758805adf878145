"""A recording, whatever file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Item, Layout


@dataclass(frozen=True)
class Recording:
    """Samples and markers on one clock, which starts at 0 with the first sample.

    ``chunks()`` reads the samples piece by piece, in bounded memory, and may be called again; ``data`` and
    ``times`` load them all. ``seconds`` is the length that the file states, gaps and padding included.
    ``notes`` say what the reader inferred or repaired, and ``marked_bad`` names the channels that the file
    itself calls bad. Where the source changed its rate or channels, ``continuations`` hold the later parts,
    on the same clock; the markers of all parts are here.
    """

    layout: Layout
    n_samples: int
    seconds: float
    chunks: Callable[[], Iterator[Chunk]] = field(repr=False)
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    continuations: tuple["Recording", ...] = ()
    marked_bad: tuple[str, ...] = ()

    @classmethod
    def from_array(cls, data: np.ndarray, layout: Layout, markers: tuple[Marker, ...] = ()) -> "Recording":
        """An unbroken recording of ``(channels, samples)`` in µV."""
        count = data.shape[1]
        times, size = np.arange(count) / layout.sfreq, max(1, int(10 * layout.sfreq))
        chunks = [Chunk(data[:, at : at + size], times[at : at + size]) for at in range(0, count, size)]
        return cls(layout, count, count / layout.sfreq, lambda: iter(chunks), markers)

    def items(self) -> Iterator[Item]:
        """All markers, then all chunks, with the layout of each continuation before its own."""
        yield from self.markers
        yield from self.chunks()
        for part in self.continuations:
            yield part.layout
            yield from part.chunks()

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
