"""Summarises a recording for `rtscreen info`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import signal

from rtscreen.core.markers import CAP_CHECK, EDIT, IMPEDANCE
from rtscreen.core.recording import Recording

_BAND_HZ = (1.0, 40.0)
_PADDING_S = 3.0  # longer than the filter rings
_PIECE_VALUES = 6_000_000


def summarise(recording: Recording) -> dict[str, Any]:
    layout = recording.layout
    std_uv, gaps, lost = _measure(recording)
    events = [one.text for one in recording.events if not one.text.startswith((IMPEDANCE, CAP_CHECK, EDIT))]
    return {
        "sfreq": layout.sfreq,
        "seconds": recording.seconds,
        "events": len(events),
        "channels": [
            {
                "label": channel.label,
                "name": channel.name,
                "kind": channel.kind,
                "std_uv": None if channel.kind in ("trigger", "other") else float(std),
            }
            for channel, std in zip(layout.channels, std_uv, strict=True)
        ],
        "event_counts": dict(Counter(events).most_common()),
        "gaps": gaps,
        "samples_lost": lost,
        "marked_bad": recording.marked_bad,
        "simulated": layout.simulated,
        "notes": recording.notes,
    }


def _measure(recording: Recording) -> tuple[np.ndarray, int, int]:
    """Each channel's SD after a zero-phase 1–40 Hz filter (NaN if undefined), the gaps, and the lost samples."""
    sfreq = recording.sfreq
    squares, counts = np.zeros((2, len(recording.ch_names)))
    losses: list[int] = []
    for piece in _pieces(recording, losses):
        if sfreq <= 2 * _BAND_HZ[0] or piece.shape[1] < sfreq / 2:
            continue
        band = (_BAND_HZ, "bandpass") if sfreq > 2 * _BAND_HZ[1] else (_BAND_HZ[0], "highpass")
        sections = signal.butter(4, *band, fs=sfreq, output="sos")
        padding = min(piece.shape[1] - 1, round(_PADDING_S * sfreq))
        for row, values in enumerate(piece):
            if len(known := np.flatnonzero(np.abs(values) < 1e100)) > 1:
                bridged = np.interp(np.arange(len(values)), known, values[known] - values[known[0]])
                filtered = signal.sosfiltfilt(sections, bridged, padlen=padding)
                squares[row] += filtered[known].var() * len(known)
                counts[row] += len(known)
    return np.sqrt(squares / np.where(counts, counts, np.nan)), len(losses), sum(losses)


def _pieces(recording: Recording, losses: list[int]) -> Iterator[np.ndarray]:
    """Unbroken pieces that fit in memory. What each gap lost is appended to ``losses``."""
    held: list[np.ndarray] = []
    for chunk in recording.chunks():
        if held and (chunk.gap or sum(part.size for part in held) > _PIECE_VALUES):
            yield np.hstack(held)
            held = []
        if chunk.gap:
            losses.append(chunk.lost)
        held.append(chunk.data)
    if held:
        yield np.hstack(held)
