"""Reads other programs' XDF files: picks the EEG stream, and puts every stream on one clock."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from rtscreen.core.description import declared_channels, described_layout
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.core.stream_events import RepeatFilter, event_text
from rtscreen.core.triggers import trigger_markers
from rtscreen.recordings import limits
from rtscreen.recordings.events import code
from rtscreen.recordings.formats.xdf.chunks import XdfStream, read_contents
from rtscreen.recordings.formats.xdf.own import lost_in, open_session
from rtscreen.recordings.formats.xdf.sample_times import sample_times
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import timed

_RESET_S = 1.0  # a step in a stream's clock offset beyond this is a reset of its clock
_MARKER_TYPES = ("marker", "event", "trigger", "stim")
_DENSEST_MARKERS_HZ = 30  # an irregular stream of numbers that is denser is a measurement


def open_xdf(path: Path, hints: FileHints) -> OpenedFile | Recording:
    contents = read_contents(path)
    if contents.header.find("rtscreen") is not None:
        return open_session(contents, hints.sfreq)
    streams = list(contents.streams.values())
    eeg = _choose(streams, hints.stream)
    source, zero_s = _open_stream(eeg, hints)
    source.notes += contents.notes
    for stream in streams:
        if stream is not eeg and stream.n_samples:
            source.markers += [Marker(marker.time - zero_s, marker.text) for marker in _markers(stream)]
    source.markers = _unrepeated(source)
    return source


def _unrepeated(source: OpenedFile) -> list[Marker]:
    """The markers of the other streams, less those that the EEG's trigger channels carry too."""
    repeats = RepeatFilter()
    rows = [row for row, channel in enumerate(source.channels) if channel.kind == "trigger"]
    if rows and any(map(repeats.may_repeat, source.markers)):
        for trigger in trigger_markers(
            timed(source.blocks(), source.stretches, source.sfreq), rows, rests=True
        ):
            repeats.add_trigger(trigger)
    return repeats.release(source.markers, np.inf)


def _choose(streams: list[XdfStream], wanted: str | None) -> XdfStream:
    signals = [stream for stream in streams if stream.dtype and stream.n_samples]
    if wanted is None:
        matches = [stream for stream in signals if stream.type.lower() in ("eeg", "exg")] or [
            stream for stream in signals if "eeg" in f"{stream.name} {stream.type}".lower()
        ]
    else:
        matches = [stream for stream in signals if stream.name.casefold() == wanted.strip().casefold()] or [
            stream for stream in signals if str(stream.id) == wanted.strip()
        ]
    if len(matches) == 1:
        return matches[0]
    if not signals:
        for stream in streams:
            limits.check_channels(stream.n_channels)
        raise InputError("It holds no EEG: no stream has numeric samples. Give another recording.")
    problem = "Several streams could be the EEG" if matches else "It holds no EEG stream"
    listing = "; ".join(
        f"{stream.id} '{stream.name}' (type {stream.type or 'none'}, {stream.n_channels} channels, "
        f"{stream.sfreq:g} Hz)"
        for stream in matches or signals
    )
    called = f" called '{wanted}'" if wanted and not matches else ""
    raise InputError(f"{problem}{called}. Choose one by name or number with --stream: {listing}.")


def _open_stream(stream: XdfStream, hints: FileHints) -> tuple[OpenedFile, float]:
    """The stream, and the time of its first sample on the recorder's clock."""
    limits.check_channels(stream.n_channels)
    if stream.sfreq and not hints.sfreq:
        limits.check_rate(stream.sfreq)
    stamps, at = np.empty(stream.n_samples), 0
    for part, _ in stream.samples(4096):
        stamps[at : at + len(part)] = part
        at += len(part)
    _synchronise(stamps, stream.offsets)
    notes: list[str] = []
    stretches, sfreq, true_sfreq = sample_times(stamps, stream.sfreq, hints.sfreq, notes)

    firsts = np.cumsum([0, *stream.places[2::3]])  # the first sample of each chunk

    def blocks(since: int = 0) -> Iterator[np.ndarray]:
        skip = int(np.searchsorted(firsts, since, side="right")) - 1
        early = since - firsts[skip]
        for _, values in stream.samples(block_samples(sfreq, stream.n_channels), skip):
            yield np.array(values[early:].T, dtype=float, order="C")
            early = 0

    zero_s = stretches[0].time(0)
    stretches = [stretch.later(-zero_s) for stretch in stretches]
    channels, units = declared_channels(stream.info.find("desc"), stream.n_channels)
    source = OpenedFile(sfreq, channels, units, blocks, stretches, [], notes, device=stream.name)
    source.true_sfreq, source.blocks_from = true_sfreq, blocks
    source.seconds = stretches[-1].time(len(stamps) - 1)  # first stamp to last, as an XDF footer has it
    own = described_layout(stream.info.find("desc"), sfreq)
    if own and len(own.channels) == stream.n_channels:
        source.channels, source.device, source.simulated = own.channels, own.device, own.simulated
    return source, zero_s


def _synchronise(stamps: np.ndarray, measurements: list[tuple[float, float]]) -> None:
    """Move stamps, in place, from the clock of their sender to the recorder's."""
    pairs = np.array(measurements).reshape(-1, 2)
    times, offsets = pairs[(np.abs(pairs) < 1e15).all(axis=1)].T
    if not offsets.any():
        return
    resets = np.flatnonzero((np.abs(np.diff(offsets)) > _RESET_S) | (np.diff(times) < -_RESET_S)) + 1
    runs = [slice(*edges) for edges in pairwise([0, *resets.tolist(), len(times)])]
    runs = [run for run in runs if run.stop - run.start > 1 or run.stop == len(times) or not run.start]
    start = 0
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        stop = len(stamps)
        if following and abs(offsets[following][0] - offsets[run][-1]) > _RESET_S:
            stop = _first_after_reset(stamps, start, times[run], times[following])
        elif following:  # the same clock on both sides of one wild measurement
            stop = start + int(np.searchsorted(stamps[start:], times[following][0]))
        slope, intercept = _robust_line(times[run], offsets[run])
        stamps[start:stop] *= 1 + slope
        stamps[start:stop] += intercept
        start = stop


def _first_after_reset(stamps: np.ndarray, start: int, before: np.ndarray, after: np.ndarray) -> int:
    rest = stamps[start:]
    if after[0] > before[-1]:
        later = rest > (before[-1] + after[0]) / 2
    else:  # the clock was set back, perhaps into times that it had shown already
        later = np.r_[False, rest[1:] < rest[:-1] - _RESET_S][: len(rest)] | (rest < before[0] - 60)
    return start + (int(later.argmax()) if later.any() else len(rest))


def _robust_line(times: np.ndarray, offsets: np.ndarray) -> tuple[float, float]:
    """Slope and intercept from medians, since a slow network makes some offsets wild."""
    half = len(times) // 2
    spans = times[len(times) - half :] - times[:half]
    rises = offsets[len(times) - half :] - offsets[:half]
    slope = float(np.median(rises[spans > 0] / spans[spans > 0])) if (spans > 0).any() else 0.0
    return slope, float(np.median(offsets - slope * times))


def _markers(stream: XdfStream) -> list[Marker]:
    """The events in a stream of text, of occasional numbers, or of a regularly sampled trigger line."""
    if not stream.dtype:
        stamps, rows = stream.texts()
        _synchronise(stamps, stream.offsets)
        texts = [code(event_text(" ".join(row))) for row in rows]
        pairs = zip(stamps.tolist(), texts, strict=True)
        return [Marker(stamp, text) for stamp, text in pairs if text and lost_in(text) is None]
    declared = any(word in f"{stream.type} {stream.name}".lower() for word in _MARKER_TYPES)
    if not declared and (stream.sfreq or stream.n_channels > 1):
        return []
    parts = [(stamps, values[:, 0].astype(float)) for stamps, values in stream.samples(4096)]
    stamps, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    _synchronise(stamps, stream.offsets)
    dense = len(stamps) > 100 + _DENSEST_MARKERS_HZ * np.ptp(stamps)
    if dense or (stream.sfreq and (values <= 0).mean() > 0.5):
        return trigger_markers([Chunk(values[None], stamps)], [0])
    if not declared and (values != np.round(values)).any():
        return []
    return [Marker(float(stamp), f"{value:.10g}") for stamp, value in zip(stamps, values, strict=True)]
