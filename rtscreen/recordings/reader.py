"""Reads a file of any supported format as a Recording in microvolts and 10-05 names."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.channels import given_names, renamed
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker, implied_ends
from rtscreen.core.recording import Recording, Seekable
from rtscreen.core.scale import amplitude, settle_scale
from rtscreen.core.signals import Chunk, Layout
from rtscreen.core.triggers import trigger_markers
from rtscreen.core.units import given_microvolts
from rtscreen.recordings import limits
from rtscreen.recordings.edited import with_edits
from rtscreen.recordings.edits import read_edits
from rtscreen.recordings.formats.catalog import open_file
from rtscreen.recordings.references import check_reference
from rtscreen.recordings.sidecars import Sidecars
from rtscreen.recordings.source import FileHints, OpenedFile
from rtscreen.recordings.timing import lost_between, sample_before, timed

_SAMPLE_CHUNKS = 6  # how far to look for a signal that is not flat


def read(
    source: "str | os.PathLike[str] | Any",
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    channels: str | Sequence[str] | None = None,
    board: str | None = None,
    stream: str | None = None,
    edited: bool = True,
) -> Recording:
    """Open a recording: a path to any supported format, or an MNE Raw.

    The options supply or correct what the file says: the sampling rate in Hz, the unit of the EEG ("uV"), the
    electrode names in order, the BrainFlow board that wrote it, and which XDF stream or array is the EEG.
    Edits that are stored beside the file are applied, unless ``edited`` is false.
    Raises InputError, with the cause and the remedy, for whatever cannot be read.
    """
    if sfreq is not None:
        limits.check_rate(sfreq)
    if unit is not None:
        given_microvolts(unit)
    if not isinstance(source, str | os.PathLike):
        from rtscreen.recordings.formats.through_mne import from_raw

        return _with_block_ends(_settle(from_raw(source), sfreq, unit, channels))
    path = Path(source).expanduser()
    board, stream = (None if option is None else str(option) for option in (board, stream))
    sidecars = Sidecars(path)
    hints = FileHints(
        sfreq or sidecars.sfreq, board, stream, named=0 if channels is None else len(given_names(channels))
    )
    try:
        opened = open_file(path, hints)
        stated_sfreq = opened.sfreq
        if isinstance(opened, Recording):
            recording = _corrected(sidecars.describe_session(opened), sfreq, unit, channels)
        else:
            recording = _settle(sidecars.describe(opened), sfreq, unit, channels)
        recording = _with_block_ends(sidecars.complete(recording, stated_sfreq / recording.sfreq))
        return with_edits(recording, read_edits(path, recording)) if edited else recording
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _settle(
    source: OpenedFile, sfreq: float | None, unit: str | None, names: str | Sequence[str] | None
) -> Recording:
    if sfreq is not None and sfreq != source.sfreq:
        _retime(source, sfreq)
    limits.check_channels(len(source.channels))
    limits.check_rate(source.sfreq)
    if not source.stretches:
        raise InputError("It holds no samples. Give another recording.")
    layout = _layout(source, names)
    channels = layout.channels
    stretches = source.stretches
    if (zero_s := stretches[0].time(stretches[0].start)) != 0:
        stretches = [stretch.later(-zero_s) for stretch in stretches]
    end_s = stretches[-1].time(stretches[-1].stop)
    limits.check_length(end_s)

    def stored(start_s: float = -math.inf) -> Iterator[Chunk]:
        if source.blocks_from and (first := sample_before(stretches, start_s)):
            return timed(source.blocks_from(first), stretches, layout.sfreq, first)
        return timed(source.blocks(), stretches, layout.sfreq)

    sample = _sample(stored(), layout)
    factors, notes = settle_scale(layout, source.units, unit, sample)
    layout = check_reference(layout, sample * factors, notes)
    markers = [replace(marker, time=marker.time - zero_s) for marker in source.markers]
    if triggers := [row for row, channel in enumerate(channels) if channel.kind == "trigger"]:
        blocks = (
            source.blocks_of(triggers) if source.blocks_of else (one[triggers] for one in source.blocks())
        )
        found = trigger_markers(timed(blocks, stretches, layout.sfreq), list(range(len(triggers))))
        markers += _not_among(markers, found, layout.sfreq)
    if len(stretches) > 1:
        lost = sum(lost_between(*pair, layout.sfreq) for pair in pairwise(stretches))
        notes.append(f"Breaks in the signal: {len(stretches) - 1}, with {lost / layout.sfreq:.2f} s missing.")
    pairs = zip(source.channels, channels, strict=True)
    return Recording(
        layout,
        sum(stretch.stop - stretch.start for stretch in stretches),
        end_s if source.seconds is None else source.seconds - zero_s,
        Seekable(stored if (factors == 1).all() else lambda start_s: _scaled(stored(start_s), factors)),
        tuple(sorted(markers, key=lambda marker: marker.time)),
        (*source.notes, *notes, *_order_note(layout, names)),
        marked_bad=tuple(new.name for old, new in pairs if old.name in source.marked_bad),
        mains_hz=source.mains_hz,
    )


def _with_block_ends(recording: Recording) -> Recording:
    markers = sorted([*implied_ends(recording.markers), *recording.markers], key=lambda marker: marker.time)
    return replace(recording, markers=tuple(markers))


def _layout(source: OpenedFile, names: str | Sequence[str] | None) -> Layout:
    channels = source.channels if names is None else renamed(source.channels, names)
    layout = Layout(source.sfreq, channels, source.device, source.simulated, true_sfreq=source.true_sfreq)
    if not layout.eeg_rows:
        raise InputError(
            f"None of its channels is EEG ({', '.join(layout.ch_names[:8])}). "
            "Give an EEG recording, or name the electrodes with --channels."
        )
    return layout


def _retime(source: OpenedFile, sfreq: float) -> None:
    factor = source.sfreq / sfreq
    source.notes.append(f"Read at {sfreq:g} Hz (--sfreq), although the file says {source.sfreq:g} Hz.")
    source.stretches = [replace(stretch, knots_s=stretch.knots_s * factor) for stretch in source.stretches]
    source.markers = [Marker(one.time * factor, one.text, one.duration * factor) for one in source.markers]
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
    """The ``found`` markers less those ``known``: many files store an event as annotation and as trigger."""
    taken = {(marker.text, round(marker.time * sfreq) + step) for marker in known for step in (-1, 0, 1)}
    return [marker for marker in found if (marker.text, round(marker.time * sfreq)) not in taken]


def _order_note(layout: Layout, names: str | Sequence[str] | None) -> list[str]:
    if (
        sum(one.located and bool(re.match(r"(EEG )?E\d", one.label)) for one in layout.channels) > 16
        and not names
    ):
        return [
            "Read as a HydroCel net of EGI: its sensors have the names of the 10-05 places where they lie."
        ]
    if not str(names).isdecimal():
        return []
    order = " ".join(layout.ch_names[row] for row in layout.eeg_rows)
    return [f"--channels {names} takes the electrodes to be in this order: {order}."]


def _corrected(
    session: Recording, sfreq: float | None, unit: str | None, names: str | Sequence[str] | None
) -> Recording:
    """Apply ``--channels`` and ``--unit`` to one of rtscreen's own recordings."""
    if sfreq not in (None, session.sfreq):
        raise InputError(f"rtscreen recorded it at {session.sfreq:g} Hz. Leave out --sfreq.")
    if names is not None:
        layout = replace(session.layout, channels=renamed(session.layout.channels, names))
        session = replace(session, layout=layout, notes=(*session.notes, *_order_note(layout, names)))
    if unit is not None:
        since, layout = session.since, session.layout
        factors, notes = settle_scale(
            layout, ["µV"] * len(layout.channels), unit, _sample(session.chunks(), layout)
        )
        chunks = Seekable(lambda start_s: _scaled(since(start_s), factors))
        session = replace(session, chunks=chunks, notes=(*session.notes, *notes))
    return session
