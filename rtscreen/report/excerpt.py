"""Choose the part of a recording that a report measures, so that a long one costs no more than a protocol."""

from collections import defaultdict
from dataclasses import dataclass, replace

from rtscreen.core.findings import some_names
from rtscreen.core.markers import EYES_CLOSED, Block
from rtscreen.core.recording import Recording, Span
from rtscreen.report.wording import clock, duration

_MOST_REST_S, _MOST_OTHER_S = 300.0, 180.0  # of eyes-closed rest, and of each other kind of block
_MOST_KINDS, _LEAST_REST_S = 8, 2.0


@dataclass(frozen=True)
class Excerpt:
    """The measured part of a recording, with its clock and markers.

    ``rest`` is its eyes-closed part, or all of it if it has none.
    ``words`` say what was left out, and ``rest_is_cut`` whether any rest was.
    """

    recording: Recording
    rest: Recording
    spans: list[Span]
    words: str
    rest_is_cut: bool

    def holds(self, time: float) -> bool:
        return any(start <= time < end for start, end in self.spans)


def _beginnings(recording: Recording) -> tuple[list[Block], set[str]]:
    """The first minutes of each kind of block, and the kinds that have more."""
    taken_s: dict[str, float] = defaultdict(float)
    kept, cut = [], set()
    for block in sorted(recording.blocks(), key=lambda block: block.name != EYES_CLOSED):
        start, end = max(block.start, 0.0), min(block.end, recording.seconds)
        most_s = _MOST_REST_S if block.name == EYES_CLOSED else _MOST_OTHER_S
        room_s = most_s - taken_s[block.name] if block.name in taken_s or len(taken_s) < _MOST_KINDS else 0.0
        if end - start > room_s + 1:  # a timed block may run a moment over
            cut.add(block.name)
            end = start + room_s
        if end > start:
            kept.append(Block(block.name, start, end))
            taken_s[block.name] += end - start
    return kept, cut


def _joined(found: list[Block]) -> list[Span]:
    spans: list[Span] = []
    for block in sorted(found, key=lambda block: block.start):
        start = spans.pop()[0] if spans and block.start <= spans[-1][1] else block.start
        spans.append((start, block.end))
    return spans


def excerpt(recording: Recording) -> Excerpt:
    kept, cut = _beginnings(recording)
    spans = _joined(kept) or [(0.0, _MOST_REST_S)]
    resting = [
        block for block in kept if block.name == EYES_CLOSED and block.end - block.start >= _LEAST_REST_S
    ]
    words = []
    if cut:
        words.append(
            f"Taken from {some_names([f'{clock(start)}–{clock(end)}' for start, end in spans], 6)}: at most the first "
            f"{duration(_MOST_REST_S)} of eyes-closed rest, and {duration(_MOST_OTHER_S)} of any other block."
        )
    if recording.continuations:
        words.append("Only the signal from before the source changed is measured.")
    # Where no block is cut, the filters also see what lies between blocks, as they do in `rtscreen features`.
    whole = not cut and recording.seconds <= 2 * sum(end - start for start, end in spans)
    part = replace(recording, continuations=()) if whole else recording.within(spans)
    rest = recording.within(_joined(resting)) if resting else part
    return Excerpt(part, rest, spans, " ".join(words), EYES_CLOSED in cut)
