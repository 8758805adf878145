"""The part of a recording that a report measures, so that a day's recording costs no more than a protocol's."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rtscreen.core.markers import EYES_CLOSED, blocks
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.report.wording import clock, duration, listed

MOST_S = 300.0  # of each kind of block
_MOST_KINDS = 8

Span = tuple[float, float]


@dataclass(frozen=True)
class Excerpt:
    """``recording`` keeps its clock and markers. ``words`` say what was left out, and are empty if no block was."""

    recording: Recording
    words: str
    spans: list[Span]

    def holds(self, time: float) -> bool:
        return any(start <= time < end for start, end in self.spans)


def _spans(recording: Recording) -> tuple[list[Span], bool]:
    """The first minutes of each kind of block, rest first, and whether that leaves any out."""
    taken_s: dict[str, float] = defaultdict(float)
    spans, cut = [], False
    for block in sorted(blocks(recording.markers), key=lambda block: block.name != EYES_CLOSED):
        start, end = max(block.start, 0.0), min(block.end, recording.seconds)
        room_s = MOST_S - taken_s[block.name] if block.name in taken_s or len(taken_s) < _MOST_KINDS else 0.0
        cut |= end - start > room_s + 1
        if (length_s := min(end - start, room_s)) > 0:
            spans.append((start, start + length_s))
            taken_s[block.name] += length_s
    return sorted(spans) or [(0.0, min(MOST_S, recording.seconds))], cut


def _joined(spans: list[Span]) -> list[Span]:
    joined = spans[:1]
    for start, end in spans[1:]:
        if start <= joined[-1][1]:
            joined[-1] = joined[-1][0], end
        else:
            joined.append((start, end))
    return joined


def _within(recording: Recording, spans: list[Span]) -> Iterator[Chunk]:
    opened = None
    for chunk in recording.chunks():
        if len(chunk) and chunk.times[0] >= spans[-1][1]:
            return
        for span in spans:
            first, last = np.searchsorted(chunk.times, span)
            if last > first:
                gap = chunk.gap if span == opened else opened is not None
                yield Chunk(chunk.data[:, first:last], chunk.times[first:last], gap)
                opened = span


def excerpt(recording: Recording) -> Excerpt:
    later = ["Only the signal from before the source changed is measured."] * bool(recording.continuations)
    if recording.seconds <= MOST_S:
        return Excerpt(replace(recording, continuations=()), " ".join(later), [(0.0, MOST_S)])
    spans, cut = _spans(recording)
    spans = _joined(spans)
    part = replace(
        recording,
        chunks=lambda: _within(recording, spans),
        n_samples=min(recording.n_samples, round(sum(end - start for start, end in spans) * recording.sfreq)),
        seconds=spans[-1][1],
        continuations=(),
    )
    stretches = listed([f"{clock(start)}–{clock(end)}" for start, end in spans], 6)
    words = [f"Measured over {stretches}, the first {duration(MOST_S)} of each kind of block."] * cut
    return Excerpt(part, " ".join(words + later), spans)
