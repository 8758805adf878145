"""Which samples of a recording belong to each block and trial type."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtscreen.core.markers import Block
from rtscreen.dsp.offline.prepared import SFREQ, Prepared
from rtscreen.dsp.quality import selection

Span = tuple[int, int]  # start and stop sample
SEGMENT_LADDER_S = (20, 10, 5, 2)  # the first is the papers'; the others are for broken recordings
_TRIAL_S = (1.0, 2.0)
_SLACK_S = 0.1  # a marker may come a little after the moment that it stands for


@dataclass(frozen=True)
class TrialOnset:
    """A trial. ``onset_s`` is on the clock of the markers. Only correct trials are measured."""

    onset_s: float
    kind: str
    correct: bool = True


class Footing(NamedTuple):
    """An equal amount of signal for every condition: so many ``segments``, each ``samples`` long.

    Entropy, omega, coherence and others depend on both numbers, so conditions compare only on one footing.
    """

    samples: int
    segments: int

    def __str__(self) -> str:
        return f"{self.segments} segment{'s' * (self.segments > 1)} of {self.samples / SFREQ:g} s"


@dataclass(frozen=True)
class Stretches:
    """The usable part of ``offered`` seconds or trials. The disturbances of ``excused`` channels are let in.

    Spans that ``are_segments`` have one length already, as trials do, and are not cut again.
    """

    spans: list[Span]
    offered: int
    excused: tuple[str, ...] = ()
    are_segments: bool = False

    @property
    def seconds(self) -> float:
        return sum(stop - start for start, stop in self.spans) / SFREQ

    def pieces(self) -> list[Span]:
        """All of it, in pieces of about 20 s at most."""
        size, least = SEGMENT_LADDER_S[0] * SFREQ, SEGMENT_LADDER_S[-1] * SFREQ
        return [
            piece
            for start, stop in self.spans
            for piece in pairwise([start, *range(start + size, stop - least + 1, size), stop])
        ]

    def segments(self, seconds: int) -> list[Span]:
        """As many segments of one length as fit."""
        return self.spans if self.are_segments else self._cut(seconds * SFREQ)

    def on(self, footing: Footing) -> "Stretches":
        """The footing's segments, one after another from the middle; none where there are too few."""
        segments = self._cut(footing.samples)
        first = (len(segments) - footing.segments) // 2
        spans = segments[first : first + footing.segments] if first >= 0 else []
        return Stretches(spans, self.offered, self.excused, are_segments=True)

    def _cut(self, size: int) -> list[Span]:
        return [(at, at + size) for start, stop in self.spans for at in range(start, stop - size + 1, size)]


def segment_seconds(blocks: Sequence[Stretches]) -> int:
    """The longest segments that use a third of every sizeable block: one length, so that blocks compare."""
    sizeable = [block for block in blocks if block.seconds >= SEGMENT_LADDER_S[0]] or blocks
    return next(
        seconds
        for seconds in SEGMENT_LADDER_S
        if all(len(block.segments(seconds)) * seconds >= block.seconds / 3 for block in sizeable)
    )


def common_footing(conditions: Iterable[Sequence[np.ndarray]]) -> Footing:
    """The largest footing that several conditions share. Each gives its recordings' stretches, as lengths in samples.

    A recording with under half of its condition's usual signal is passed over, or it would starve all the others.
    Segments are the longest that keep a third of the signal, at the cost of at most a tenth of the recordings.
    """
    conditions = list(conditions)
    ladder = [seconds * SFREQ for seconds in SEGMENT_LADDER_S]
    # Trials may be shorter than any step of the ladder.
    shortest = min(ladder[-1], *(int(np.median([lengths.max() for lengths in own])) for own in conditions))

    def footing(samples: int, spared: float) -> Footing:
        counts = []
        for recordings in conditions:
            most, own = (
                np.array([(one // size).sum() for one in recordings]) for size in (shortest, samples)
            )
            counts.append(np.quantile(own[most >= np.median(most) / 2], spared, method="lower"))
        return Footing(samples, int(min(counts)))

    least = footing(shortest, 0.0)
    longer = (footing(samples, 0.1) for samples in ladder if samples > shortest)
    return next((one for one in longer if 3 * one.samples * one.segments >= shortest * least.segments), least)


def _usable(prepared: Prepared, blocks: Iterable[Block]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Which seconds touch the blocks and are fit to measure."""
    touching = np.zeros(len(prepared.starts), dtype=bool)
    for block in blocks:
        touching |= (prepared.ends >= block.start) & (prepared.starts <= block.end + 1)
    keep, excused = selection.usable(prepared.faults[touching])
    if prepared.whole is not None:  # a lobe keeps at least the seconds that the whole head does
        keep |= selection.usable(prepared.whole.faults[touching])[0]
    touching[touching] = keep
    return touching, tuple(prepared.ch_names[row] for row in excused)


def block_stretches(prepared: Prepared, blocks: Sequence[Block]) -> Stretches:
    """Runs of at least two whole, usable seconds, none across a gap or a pause."""
    usable, excused = _usable(prepared, blocks)
    spans, offered = [], 0
    for block in blocks:
        inside = (prepared.starts >= block.start - _SLACK_S) & (prepared.ends <= block.end + _SLACK_S)
        offered += int(inside.sum())
        runs = selection.stretches(inside & usable, prepared.after_gap)
        spans += [
            (start * SFREQ, stop * SFREQ) for start, stop in runs if stop - start >= SEGMENT_LADDER_S[-1]
        ]
    return Stretches(spans, offered, excused)


def trial_stretches(
    prepared: Prepared, blocks: Sequence[Block], trials: Iterable[TrialOnset]
) -> dict[str, Stretches]:
    """By kind, the correct trials in the blocks. Each lasts as long as trials usually do, from 1 to 2 s."""
    within = [
        (trial, block) for trial in trials for block in blocks if block.start <= trial.onset_s < block.end
    ]
    if not within:
        return {}
    intervals_s = np.diff(sorted(trial.onset_s for trial, _ in within))
    length_s = round(float(np.clip(np.median(intervals_s) if len(intervals_s) else np.inf, *_TRIAL_S)), 1)
    usable, _ = _usable(prepared, blocks)
    found: dict[str, list[Span | None]] = {}
    for trial, block in within:
        if trial.correct:
            finished = trial.onset_s + length_s <= block.end + _SLACK_S
            span = _trial_span(prepared, usable, trial.onset_s, length_s) if finished else None
            found.setdefault(trial.kind, []).append(span)
    return {
        kind: Stretches([span for span in spans if span], len(spans), are_segments=True)
        for kind, spans in found.items()
    }


def _trial_span(prepared: Prepared, usable: np.ndarray, onset_s: float, length_s: float) -> Span | None:
    second = int(np.searchsorted(prepared.starts, onset_s, side="right")) - 1
    if second < 0 or onset_s > prepared.ends[second] + _SLACK_S:
        return None
    start = second * SFREQ + round((onset_s - prepared.starts[second] + prepared.delays_s[second]) * SFREQ)
    stop = start + round(length_s * SFREQ)
    last = (stop - 1) // SFREQ
    if last >= len(usable) or prepared.after_gap[second + 1 : last + 1].any():
        return None
    return (start, stop) if usable[start // SFREQ : last + 1].all() else None
