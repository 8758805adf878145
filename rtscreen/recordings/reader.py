"""The one way in for files: any format to a Recording in microvolts and 10-05 names."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.channels import renamed
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.core.text import read_start
from rtscreen.core.units import amplitude, given_microvolts, settle_scale
from rtscreen.recordings import limits
from rtscreen.recordings.events import trigger_markers
from rtscreen.recordings.source import Hints, Source
from rtscreen.recordings.timing import lost_between, timed

_SAMPLE_CHUNKS = 6  # how far to look for a signal that is not flat


def read(
    source: "str | os.PathLike[str] | Any",
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: str | Sequence[str] | None = None,
    board: str | None = None,
    stream: str | None = None,
) -> Recording:
    """Open a recording: a path to any supported format, or an MNE Raw.

    The options supply or correct what the file says: the sampling rate in Hz, the unit of the EEG ("uV"), the
    electrode names in order, the BrainFlow board that wrote it, and which stream of an XDF file is the EEG.
    Raises InputError, with the cause and the remedy, for whatever cannot be read.
    """
    if sfreq is not None:
        limits.check_rate(sfreq)
    if unit is not None:
        given_microvolts(unit)
    if not isinstance(source, str | os.PathLike):
        from rtscreen.recordings.through_mne import from_raw

        return _settle(from_raw(source), sfreq, unit, channels)
    path = Path(source).expanduser()
    start = read_start(path, 4096)
    try:
        opened = _opener(path, start)(path, Hints(sfreq, board, None if stream is None else str(stream)))
        if isinstance(opened, Recording):
            return _corrected(opened, sfreq, unit, channels)
        return _settle(opened, sfreq, unit, channels)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _opener(path: Path, start: bytes) -> Callable[[Path, Hints], Source | Recording]:
    """The reader for a file, by its content where that tells, else by its extension."""
    if not start:
        raise InputError("The file is empty. Copy or export it again.")
    if start.startswith(b"XDF:"):
        module, name = "xdf", "open_xdf"
    elif start.startswith(b"\xffBIOSEMI") or re.match(rb"0 {7}[^\n]{160}(\d\d.){2}\d\d", start):
        module, name = "edf", "open_edf"
    else:
        raise InputError("It is not an EEG recording that rtscreen knows. Export it as EDF or XDF.")
    return getattr(import_module(f"rtscreen.recordings.{module}"), name)


def _settle(
    source: Source, sfreq: float | None, unit: str | None, names: str | Sequence[str] | None
) -> Recording:
    if sfreq is not None and sfreq != source.sfreq:
        _retime(source, sfreq)
    limits.check_channels(len(source.channels))
    limits.check_rate(source.sfreq)
    if not source.stretches:
        raise InputError("It holds no samples. Give another recording.")
    channels = source.channels if names is None else renamed(source.channels, names)
    layout = Layout(source.sfreq, channels, source.device, source.simulated)
    if not layout.eeg_rows:
        raise InputError(
            f"None of its channels is EEG ({', '.join(layout.ch_names[:8])}). "
            "Give an EEG recording, or name the electrodes with --channels."
        )
    stretches = source.stretches
    if (zero_s := stretches[0].time(stretches[0].start)) != 0:
        stretches = [stretch.later(-zero_s) for stretch in stretches]
    end_s = stretches[-1].time(stretches[-1].stop)
    limits.check_length(end_s)

    def stored() -> Iterator[Chunk]:
        return timed(source.blocks(), stretches, layout.sfreq)

    factors, notes = settle_scale(channels, source.units, unit, _sample(stored(), layout), layout.sfreq)
    markers = [Marker(marker.time - zero_s, marker.text) for marker in source.markers]
    if triggers := [row for row, channel in enumerate(channels) if channel.kind == "trigger"]:
        markers += _not_among(markers, trigger_markers(stored(), triggers), layout.sfreq)
    if len(stretches) > 1:
        lost = sum(lost_between(*pair, layout.sfreq) for pair in pairwise(stretches))
        notes.append(f"Breaks in the signal: {len(stretches) - 1}, with {lost / layout.sfreq:.2f} s missing.")
    return Recording(
        layout,
        sum(stretch.stop - stretch.start for stretch in stretches),
        end_s if source.seconds is None else source.seconds - zero_s,
        stored if (factors == 1).all() else lambda: _scaled(stored(), factors),
        tuple(sorted(markers, key=lambda marker: marker.time)),
        (*source.notes, *notes, *_order_note(layout, names)),
    )


def _retime(source: Source, sfreq: float) -> None:
    factor = source.sfreq / sfreq
    source.notes.append(f"Read at {sfreq:g} Hz (--sfreq), although the file says {source.sfreq:g} Hz.")
    source.stretches = [replace(stretch, knots_s=stretch.knots_s * factor) for stretch in source.stretches]
    source.markers = [Marker(marker.time * factor, marker.text) for marker in source.markers]
    source.sfreq, source.seconds = sfreq, source.seconds and source.seconds * factor


def _sample(chunks: Iterator[Chunk], layout: Layout) -> np.ndarray:
    """Some seconds from near the start, with a signal in them if there is one."""
    parts = []
    for chunk in islice(chunks, _SAMPLE_CHUNKS):
        parts.append(chunk.data)
        if len(chunk) >= 2 * layout.sfreq and amplitude(chunk.data[layout.eeg_rows], layout.sfreq):
            break
    return np.hstack(parts)


def _scaled(chunks: Iterator[Chunk], factors: np.ndarray) -> Iterator[Chunk]:
    return (replace(chunk, data=chunk.data * factors) for chunk in chunks)


def _not_among(known: list[Marker], found: list[Marker], sfreq: float) -> list[Marker]:
    """Many files store an event twice, as an annotation and in a trigger channel."""
    taken = {(marker.text, round(marker.time * sfreq) + step) for marker in known for step in (-1, 0, 1)}
    return [marker for marker in found if (marker.text, round(marker.time * sfreq)) not in taken]


def _order_note(layout: Layout, names: str | Sequence[str] | None) -> list[str]:
    if not str(names).isdecimal():
        return []
    order = " ".join(layout.ch_names[row] for row in layout.eeg_rows)
    return [f"--channels {names} takes the electrodes to be in this order: {order}."]


def _corrected(
    session: Recording, sfreq: float | None, unit: str | None, names: str | Sequence[str] | None
) -> Recording:
    """One of rtscreen's own recordings, with names or a unit that were wrong or unknown at the time."""
    if sfreq not in (None, session.sfreq):
        raise InputError(f"rtscreen recorded it at {session.sfreq:g} Hz. Leave out --sfreq.")
    if names is not None:
        layout = replace(session.layout, channels=renamed(session.layout.channels, names))
        session = replace(session, layout=layout, notes=(*session.notes, *_order_note(layout, names)))
    if unit is not None:
        chunks, channels = session.chunks, session.layout.channels
        sample = _sample(chunks(), session.layout)
        factors, notes = settle_scale(channels, ["µV"] * len(channels), unit, sample, session.sfreq)
        session = replace(session, chunks=lambda: _scaled(chunks(), factors), notes=(*session.notes, *notes))
    return session
