"""A recording, whatever file it came from."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rtscreen.core.markers import EYES_CLOSED, Block, Marker, assumes_rest, blocks, has_blocks
from rtscreen.core.signals import Chunk, Item, Layout

Span = tuple[float, float]  # from and up to, in seconds
_LEAST_ASSUMED_S = 30.0
ROUNDING_S = 1e-7


@dataclass(frozen=True)
class Seekable:
    """The ``chunks`` of a recording that can be entered anywhere: ``since(t)`` starts at or before the time t."""

    since: Callable[[float], Iterator[Chunk]]

    def __call__(self) -> Iterator[Chunk]:
        return self.since(-math.inf)


@dataclass(frozen=True)
class Recording:
    """Samples and markers on one clock, which starts at 0 with the first sample.

    ``chunks()`` reads the samples piece by piece, in bounded memory, and may be called again; ``data`` and
    ``times`` load them all. ``seconds`` is the length that the file states, gaps and padding included.
    ``notes`` say what the reader inferred or repaired, and ``marked_bad`` names the channels that the file
    itself calls bad. Where the source changed its rate or channels, ``continuations`` hold the later parts,
    on the same clock; the markers of all parts are here. ``mains_hz`` is the mains frequency, if the file states it.
    Where a reviewer's edits were applied, ``unedited`` is the recording without them.
    """

    layout: Layout
    n_samples: int
    seconds: float
    chunks: Callable[[], Iterator[Chunk]] = field(repr=False)
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    continuations: tuple["Recording", ...] = ()
    marked_bad: tuple[str, ...] = ()
    mains_hz: float | None = None
    unedited: "Recording | None" = field(default=None, repr=False)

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

    def since(self, start_s: float) -> Iterator[Chunk]:
        """The chunks, less as many of those before ``start_s`` as the format can skip."""
        return self.chunks.since(start_s) if isinstance(self.chunks, Seekable) else self.chunks()

    def between(self, start_s: float, stop_s: float) -> list[Layout | Chunk]:
        """The samples from ``start_s`` up to ``stop_s``, each part's after its layout. Any thread may call it."""
        items: list[Layout | Chunk] = []
        for part in (self, *self.continuations):
            if chunks := list(part.within([(start_s, stop_s)]).chunks()):
                items += [part.layout, *chunks]
        return items

    @property
    def end_s(self) -> float:
        """When the last part ends."""
        if self.unedited or not self.continuations:
            return self.unedited.end_s if self.unedited else self.seconds
        last = self.continuations[-1]
        return float(next(last.chunks()).times[0]) + last.seconds

    def within(self, spans: Sequence[Span]) -> "Recording":
        """The samples in ``spans``, which are in order, with a gap between them. Clock and markers stay."""

        def chunks() -> Iterator[Chunk]:
            opened = None
            for chunk in self.since(spans[0][0] - ROUNDING_S):
                if len(chunk) and chunk.times[0] >= spans[-1][1]:
                    return
                for span in spans:
                    first, last = np.searchsorted(chunk.times, np.subtract(span, ROUNDING_S))
                    if last > first:
                        gap, lost = (chunk.gap, chunk.lost) if span == opened else (opened is not None, 0)
                        yield Chunk(chunk.data[:, first:last], chunk.times[first:last], gap, lost)
                        opened = span

        n_samples = round(min(self.n_samples, sum(end - start for start, end in spans) * self.sfreq))
        return replace(self, chunks=chunks, n_samples=n_samples, continuations=(), unedited=None)

    def blocks(self) -> list[Block]:
        """The blocks that hold samples. A short unmarked stretch beside a block of open eyes is not rest."""
        end_s = math.inf if self.continuations else self.seconds
        doubtful = has_blocks(self.markers) and assumes_rest(self.markers)
        return [
            block
            for block in blocks(self.markers)
            if min(block.end, end_s) - max(block.start, 0.0)
            > (_LEAST_ASSUMED_S if doubtful and block.name == EYES_CLOSED else 0.0)
        ]

    @property
    def events(self) -> list[Marker]:
        """The markers that the source itself holds."""
        return [marker for marker in self.markers if not marker.implied]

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
