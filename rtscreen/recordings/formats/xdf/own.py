"""Reads the XDF files that rtscreen records, taking names, units, times and gaps exactly as stored."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from rtscreen.core.description import described_layout
from rtscreen.core.errors import InputError, too_new
from rtscreen.core.markers import GAP, Marker
from rtscreen.core.recording import Recording, Seekable
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings import limits
from rtscreen.recordings.formats.xdf.chunks import Contents, XdfStream
from rtscreen.recordings.formats.xdf.writer import FORMAT_VERSION
from rtscreen.recordings.source import block_samples


def open_session(contents: Contents, sfreq: float | None = None) -> Recording:
    """Open a session. ``sfreq`` settles the rate of one whose stream did not keep the rate that it declared."""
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
    layouts, notes = [_layout(stream) for stream in parts], [*contents.notes]
    if contents.damaged:
        gaps = dict(jump for pair in zip(parts, layouts, strict=True) for jump in _jumps(*pair)) | gaps
    if sfreq and sfreq != layouts[0].sfreq and any(layout.true_sfreq for layout in layouts):
        notes.append(f"Read at {sfreq:g} Hz (--sfreq), although the stream declared {layouts[0].sfreq:g} Hz.")
        layouts = _at_rate(layouts, parts, sfreq)
    alike = groupby(zip(parts, layouts, strict=True), key=lambda pair: pair[1])
    first, *later = (_part([stream for stream, _ in run], layout, zero_s, gaps) for layout, run in alike)
    notes += [
        f"Warning: read at {part.sfreq:g} Hz, but the stream sent {true:g} samples a second. --sfreq sets the rate."
        for part in (first, *later)
        if (true := part.layout.true_sfreq)
    ]
    notes += [
        f"The source changed to {len(part.ch_names)} channels at {part.layout.timed_sfreq:g} Hz during the session."
        for part in later
    ]
    markers.sort(key=lambda marker: marker.time)
    return replace(first, markers=tuple(markers), notes=tuple(notes), continuations=tuple(later))


def lost_in(text: str) -> int | None:
    """The samples lost, if this is the text of a gap marker."""
    return int(text[len(GAP) :]) if text.startswith(GAP) and text[len(GAP) :].isdecimal() else None


def _last_stamps(stream: XdfStream) -> np.ndarray:
    return next(stream.samples(skip=len(stream.places) // 3 - 1))[0]


def _chunk_at(stream: XdfStream, stamp: float) -> int:
    """The number of the last chunk that starts at or before ``stamp``, or 0. The stamps rise."""
    numbers = range(len(stream.places) // 3 if stamp > -math.inf else 0)
    return max(0, bisect_right(numbers, stamp, key=lambda at: next(stream.samples(skip=at))[0][0]) - 1)


def _drop_zeroed_end(stream: XdfStream) -> None:
    """Leave out the zeros that a disk may hold in place of the end of the last chunk after a power cut."""
    if stream.dtype and stream.n_samples and (np.diff(_last_stamps(stream)) <= 0).any():
        del stream.places[-3:]


def _jumps(stream: XdfStream, layout: Layout) -> Iterator[tuple[float, int]]:
    """Where damaged chunks were skipped, which no gap marker announces: the next stamp, and the loss."""
    last_s = np.nan
    for stamps, _ in stream.samples(4096):
        steps = np.diff(stamps, prepend=last_s) * layout.timed_sfreq
        yield from ((stamps[at], round(steps[at]) - 1) for at in np.flatnonzero(steps > 2.5))
        last_s = stamps[-1]


def _layout(stream: XdfStream) -> Layout:
    limits.check_channels(stream.n_channels)
    limits.check_rate(stream.sfreq)
    layout = described_layout(stream.info.find("desc"), stream.sfreq)
    if layout is None or len(layout.channels) != stream.n_channels:
        raise InputError("Its list of channels is damaged. Copy the file again.")
    return layout


def _at_rate(layouts: list[Layout], parts: list[XdfStream], sfreq: float) -> list[Layout]:
    """Give ``sfreq`` to the parts with a wrong rate, and to one recorded before that showed, if it fits there."""
    settled = []
    for layout, stream in zip(layouts, parts, strict=True):
        seconds = _last_stamps(stream)[-1] - next(stream.samples())[0][0]
        fits = abs(seconds - stream.n_samples / sfreq) < abs(seconds - stream.n_samples / layout.sfreq)
        settled.append(
            layout.with_rates(sfreq, layout.true_sfreq or sfreq) if layout.true_sfreq or fits else layout
        )
    return settled


def _part(streams: list[XdfStream], layout: Layout, zero_s: float, gaps: dict[float, int]) -> Recording:
    first_s = next(streams[0].samples())[0][0]
    seconds = float(_last_stamps(streams[-1])[-1] - first_s) + 1 / layout.timed_sfreq
    if not 0 < seconds <= limits.MAX_SECONDS:
        raise InputError("Its time stamps are damaged. Copy the file again.")
    gap_stamps = np.array([stamp for stamp in gaps if stamp > first_s])
    size = block_samples(layout.sfreq, len(layout.channels))

    def chunks(start_s: float) -> Iterator[Chunk]:
        for stamps, values in (
            block for stream in streams for block in stream.samples(size, _chunk_at(stream, zero_s + start_s))
        ):
            data = np.ascontiguousarray(values.T, dtype=float)
            after_gap = np.isin(stamps, gap_stamps)
            for start, stop in pairwise(sorted({0, *np.flatnonzero(after_gap).tolist(), len(stamps)})):
                gap = bool(after_gap[start])
                lost = gaps[stamps[start]] if gap else 0
                yield Chunk(data[:, start:stop], stamps[start:stop] - zero_s, gap, lost)

    return Recording(layout, sum(stream.n_samples for stream in streams), seconds, Seekable(chunks))
