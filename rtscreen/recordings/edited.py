"""A recording as its edits leave it: bad stretches become gaps, and the other edits become marks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rtscreen.core.findings import some_names
from rtscreen.core.markers import EDIT_BAD, EDIT_ELECTRODE, EDIT_REST_END, EDIT_REST_START, Marker
from rtscreen.core.recording import ROUNDING_S, Recording, Seekable, Span
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings.edits import Edit


def with_edits(recording: Recording, edits: Sequence[Edit]) -> Recording:
    """Apply all of a recording's edits. Its clock stays, and ``unedited`` keeps what it was."""
    recording = recording.unedited or recording
    if not edits:
        return recording
    bad, closed = _spans(edits, "bad"), _spans(edits, "eyes-closed")
    electrodes = tuple(dict.fromkeys(edit.electrode for edit in edits if edit.kind == "bad-electrode"))
    marks = [Marker(0.0, EDIT_ELECTRODE + name, implied=True) for name in electrodes]
    marks += [Marker(start, EDIT_BAD, stop - start) for start, stop in bad]
    marks += [mark for span in closed for mark in map(Marker, span, (EDIT_REST_START, EDIT_REST_END))]
    first, *later = (_part(part, bad, edits) for part in (recording, *recording.continuations))
    return replace(
        first,
        markers=tuple(sorted([*recording.markers, *marks], key=lambda marker: marker.time)),
        notes=(_note(bad, closed, electrodes), *recording.notes),
        continuations=tuple(later),
        unedited=recording,
    )


def _spans(edits: Sequence[Edit], kind: str) -> list[Span]:
    """The stretches of one kind in order, joined where they touch."""
    spans: list[Span] = []
    for start, stop in sorted((edit.start_s, edit.stop_s) for edit in edits if edit.kind == kind):
        if spans and start <= spans[-1][1]:
            start, stop = spans[-1][0], max(stop, spans.pop()[1])
        spans.append((start, stop))
    return spans


def marked_electrodes(layout: Layout, edits: Sequence[Edit]) -> tuple[str, ...]:
    """The electrodes of a layout that are marked as bad, by these edits or before them."""
    marked = {*layout.bad_electrodes, *(edit.electrode for edit in edits)}
    return tuple(name for name in layout.ch_names if name in marked)


def _part(part: Recording, bad: list[Span], edits: Sequence[Edit]) -> Recording:
    left_out = sum(len(chunk) for span in bad for chunk in part.within([span]).chunks())
    return replace(
        part,
        layout=replace(part.layout, bad_electrodes=marked_electrodes(part.layout, edits)),
        n_samples=part.n_samples - left_out,
        chunks=Seekable(lambda start_s: _without(part.since(start_s), bad)) if left_out else part.chunks,
    )


def _without(chunks: Iterator[Chunk], bad: list[Span]) -> Iterator[Chunk]:
    edges, gap, lost = np.ravel(bad) - ROUNDING_S, False, 0
    for chunk in chunks:
        gap, lost = gap or chunk.gap, lost + chunk.lost
        cuts = [0, *np.searchsorted(chunk.times, edges).tolist(), len(chunk)]
        for number in np.flatnonzero(np.diff(cuts)).tolist():
            first, last = cuts[number : number + 2]
            if number % 2:
                gap, lost = True, lost + last - first
            else:
                yield Chunk(chunk.data[:, first:last], chunk.times[first:last], gap, lost)
                gap, lost = False, 0


def _note(bad: list[Span], closed: list[Span], electrodes: tuple[str, ...]) -> str:
    parts = [
        f"{round(sum(stop - start for start, stop in spans), 1):g} s marked as {words}"
        for spans, words in ((bad, "bad and left out"), (closed, "eyes closed"))
        if spans
    ]
    parts += [f"{some_names(electrodes)} marked as bad"] * bool(electrodes)
    return f"Edited in review: {'; '.join(parts)}."
