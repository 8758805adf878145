"""Reads the XDF files that rtscreen records, taking names, units, times and gaps exactly as stored."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rtscreen.core.description import described_layout
from rtscreen.core.errors import InputError, too_new
from rtscreen.core.markers import GAP, Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.recordings import limits
from rtscreen.recordings.formats.xdf.chunks import Contents, XdfStream
from rtscreen.recordings.formats.xdf.writer import FORMAT_VERSION
from rtscreen.recordings.source import block_samples


def open_session(contents: Contents) -> Recording:
    version = contents.header.findtext("rtscreen/format", "").strip()
    if not version.isdecimal() or int(version) > FORMAT_VERSION:
        raise too_new(f"It has format version {version}", FORMAT_VERSION)
    for stream in contents.streams.values():
        _drop_zeroed_end(stream)
    streams = [stream for _, stream in sorted(contents.streams.items()) if stream.n_samples]
    parts = [stream for stream in streams if stream.type == "EEG" and stream.dtype]
    if not parts:
        raise InputError("The session ended before any EEG was recorded. Give another recording.")
    zero_s = float(next(parts[0].samples())[0][0])
    markers, gaps = [], {}
    for stamps, rows in (stream.texts() for stream in streams if not stream.dtype):
        for stamp, (text, *_) in zip(stamps.tolist(), rows, strict=True):
            if (lost := lost_in(text)) is None:
                markers.append(Marker(stamp - zero_s, text))
            else:
                gaps[stamp] = lost
    if contents.damaged:
        gaps = {stamp: lost for stream in parts for stamp, lost in _jumps(stream)} | gaps
    first, *later = (_part(stream, zero_s, gaps) for stream in parts)
    notes = contents.notes + [
        f"The source changed to {len(part.ch_names)} channels at {part.sfreq:g} Hz during the session."
        for part in later
    ]
    markers.sort(key=lambda marker: marker.time)
    return replace(first, markers=tuple(markers), notes=tuple(notes), continuations=tuple(later))


def lost_in(text: str) -> int | None:
    """The samples lost, if this is the text of a gap marker."""
    return int(text[len(GAP) :]) if text.startswith(GAP) and text[len(GAP) :].isdecimal() else None


def _last_stamps(stream: XdfStream) -> np.ndarray:
    return next(stream.samples(skip=len(stream.places) // 3 - 1))[0]


def _drop_zeroed_end(stream: XdfStream) -> None:
    """Leave out the zeros that a disk may hold in place of the end of the last chunk after a power cut."""
    if stream.dtype and stream.n_samples and (np.diff(_last_stamps(stream)) <= 0).any():
        del stream.places[-3:]


def _jumps(stream: XdfStream) -> Iterator[tuple[float, int]]:
    """Where damaged chunks were skipped, which no gap marker announces: the next stamp, and the loss."""
    last_s = np.nan
    for stamps, _ in stream.samples(4096):
        steps = np.diff(stamps, prepend=last_s) * stream.sfreq
        yield from ((stamps[at], round(steps[at]) - 1) for at in np.flatnonzero(steps > 2.5))
        last_s = stamps[-1]


def _part(stream: XdfStream, zero_s: float, gaps: dict[float, int]) -> Recording:
    limits.check_channels(stream.n_channels)
    limits.check_rate(stream.sfreq)
    layout = described_layout(stream.info.find("desc"), stream.sfreq)
    if layout is None or len(layout.channels) != stream.n_channels:
        raise InputError("Its list of channels is damaged. Copy the file again.")
    first_s = next(stream.samples())[0][0]
    last_s = _last_stamps(stream)[-1]
    gap_stamps = np.array([stamp for stamp in gaps if stamp > first_s])

    def chunks() -> Iterator[Chunk]:
        for stamps, values in stream.samples(block_samples(stream.sfreq, stream.n_channels)):
            data = np.ascontiguousarray(values.T, dtype=float)
            after_gap = np.isin(stamps, gap_stamps)
            for start, stop in pairwise(sorted({0, *np.flatnonzero(after_gap).tolist(), len(stamps)})):
                gap = bool(after_gap[start])
                lost = gaps[stamps[start]] if gap else 0
                yield Chunk(data[:, start:stop], stamps[start:stop] - zero_s, gap, lost)

    return Recording(layout, stream.n_samples, float(last_s - first_s) + 1 / stream.sfreq, chunks)
