"""Lays a recording out for EDF and FIF: evenly spaced samples, with each gap filled and annotated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rtscreen.core.channels import Channel
from rtscreen.core.markers import EDIT_BAD, NOTE, PROTOCOL, Marker, shapes_blocks
from rtscreen.core.recording import Recording
from rtscreen.recordings.events import BREAK, EDITED_OUT, FILLED, SIMULATED, Annotation
from rtscreen.recordings.source import block_samples

MISSING = "BAD_missing"  # values that were not numbers, and that EDF stores as zeros


@dataclass(frozen=True)
class Grid:
    """The evenly spaced ``rows`` of a recording, with values from ``low`` to ``high``. No trigger channels."""

    recording: Recording
    rows: list[int]
    n_samples: int
    low: np.ndarray
    high: np.ndarray
    annotations: list[Annotation]
    bad: tuple[str, ...]
    markers_outside: int

    @property
    def sfreq(self) -> float:
        return self.recording.sfreq

    @property
    def channels(self) -> list[Channel]:
        return [self.recording.layout.channels[row] for row in self.rows]

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        """Yield ``(channels, size)`` blocks without end: zeros follow the last sample."""
        held = np.empty((len(self.rows), 0))
        for part in self._parts():
            held = np.hstack([held, part])
            while held.shape[1] >= size:
                yield held[:, :size]
                held = held[:, size:]

    def _parts(self) -> Iterator[np.ndarray]:
        zeros = np.zeros((len(self.rows), block_samples(self.sfreq, len(self.rows))))
        for chunk in self.recording.chunks():
            yield from (zeros[:, : chunk.lost - done] for done in range(0, chunk.lost, zeros.shape[1]))
            yield chunk.data[self.rows]
        while True:
            yield zeros


def lay_out(recording: Recording, markers: Sequence[Marker], bad: Sequence[str]) -> Grid:
    """Measure a recording, and move its markers from the clock of the session to their samples."""
    sfreq, channels = recording.sfreq, recording.layout.channels
    rows = [row for row, channel in enumerate(channels) if channel.kind != "trigger"]
    low, high = np.full(len(rows), np.inf), np.full(len(rows), -np.inf)
    spans: list[tuple[int, int, str]] = []
    knots, count = [], 0
    for chunk in recording.chunks():
        if chunk.gap:
            spans.append((count, count + chunk.lost, FILLED if chunk.lost else BREAK))
        count += chunk.lost
        data = chunk.data[rows]
        finite = np.isfinite(data)
        low = np.minimum(low, data.min(axis=1, where=finite, initial=np.inf))
        high = np.maximum(high, data.max(axis=1, where=finite, initial=-np.inf))
        missing = ~np.isfinite(chunk.data[recording.layout.eeg_rows]).all(axis=0)
        edges = count + np.flatnonzero(np.diff(missing, prepend=False, append=False))
        spans += [(start, stop, MISSING) for start, stop in edges.reshape(-1, 2).tolist()]
        knots += [(chunk.times[0], count), (chunk.times[-1], count + len(chunk) - 1)]
        count += len(chunk)
    times, samples = np.array(knots).T
    if (padding := round((recording.seconds - times[-1] + times[0]) * sfreq) - 1) > 0:
        spans.append((count, count + padding, FILLED))
    annotations = [Annotation(0.0, 0.0, SIMULATED)] * recording.layout.simulated
    annotations += [Annotation(start / sfreq, (stop - start) / sfreq, text) for start, stop, text in spans]
    markers = [marker for marker in markers if not marker.implied]
    kept = [marker for marker in markers if _applies(marker, times[0] - 1 / sfreq, times[-1] + 1 / sfreq)]
    onsets_s = np.interp([marker.time for marker in kept], times, samples) / sfreq
    ends_s = (
        np.interp(
            [marker.time + marker.duration for marker in kept],
            [*times, times[-1] + 1 / sfreq],
            [*samples, count],
        )
        / sfreq
    )
    annotations += [
        Annotation(float(at), float(end - at) if marker.duration else 0.0, _text(marker))
        for at, end, marker in zip(onsets_s, ends_s, kept, strict=True)
    ]
    annotations.sort(key=lambda annotation: annotation.onset_s)
    low, high = np.where(low <= high, low, 0.0), np.where(low <= high, high, 0.0)
    bad = tuple(channels[row].name for row in rows if channels[row].name in bad)
    return Grid(
        recording, rows, count + max(padding, 0), low, high, annotations, bad, len(markers) - len(kept)
    )


def _applies(marker: Marker, start: float, end: float) -> bool:
    """Whether to export a marker. A block or a pause that began before the first sample still holds at it."""
    if marker.text == EDIT_BAD:
        return marker.time <= end and marker.time + marker.duration > start
    return start <= marker.time <= end or (shapes_blocks(marker) and not marker.text.startswith(PROTOCOL))


def _text(marker: Marker) -> str:
    if marker.text == EDIT_BAD:
        return EDITED_OUT
    if marker.text.startswith(NOTE):
        return f"{NOTE}withheld"  # what an operator typed may name the person
    return "".join(letter if letter.isprintable() else " " for letter in marker.text).strip() or "?"
