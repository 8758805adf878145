"""Cuts a recording to the seconds between ``--start`` and ``--stop``."""

import math
from dataclasses import replace

from rtscreen.core.errors import InputError
from rtscreen.core.markers import BLOCK_START, EDIT, PAUSE, PROTOCOL, RESUME, Marker, blocks, shapes_blocks
from rtscreen.core.recording import Recording

_LASTING = (PROTOCOL, "setup/", PAUSE, RESUME)  # markers whose effect outlasts their moment


def part(recording: Recording, start: float | None, stop: float | None) -> Recording:
    """The part from ``start`` up to ``stop``, on a clock of its own. Blocks that began earlier still apply."""
    if start is None and stop is None:
        return recording
    start, stop = start or 0.0, math.inf if stop is None else stop
    if not 0 <= start < math.inf or not stop > 0:
        raise InputError(
            "--start and --stop are seconds from the first sample. Give a start of 0 or more, and a later stop."
        )
    if stop <= start:
        raise InputError(f"--stop {stop:g} is not after --start {start:g}. Give a later stop.")
    found = []
    for whole in (recording, *recording.continuations):
        piece = whole.within([(start, stop)])
        if edges := [(chunk.times[0], chunk.times[-1], len(chunk)) for chunk in piece.chunks()]:
            first_s, end_s = float(edges[0][0]), float(edges[-1][1]) + 1 / piece.sfreq
            piece = replace(piece, n_samples=sum(count for *_, count in edges), seconds=end_s - first_s)
            found.append((piece, first_s))
    if not found:
        until = f" and {stop:g} s" if stop < math.inf else " s and the end"
        raise InputError(
            f"There are no samples between {start:g}{until}: the recording is {recording.seconds:g} s long. "
            "Give --start and --stop within it."
        )
    zero_s = found[0][1]
    first, *later = (_shifted(piece, zero_s) for piece, _ in found)
    note = f"Only the part from {zero_s:.6g} to {end_s:.6g} s was used (--start, --stop); times count from its start."
    markers = [replace(marker, time=marker.time - zero_s) for marker in _markers(recording, start, end_s)]
    return replace(
        first,
        markers=tuple(markers),
        notes=(note, *recording.notes),
        continuations=tuple(later),
        unedited=recording.unedited and part(recording.unedited, start, stop),
    )


def _shifted(recording: Recording, zero_s: float) -> Recording:
    chunks = recording.chunks
    return replace(recording, chunks=lambda: (replace(one, times=one.times - zero_s) for one in chunks()))


def _markers(recording: Recording, start: float, end: float) -> list[Marker]:
    """The markers inside, and those outside that bear on it. A part that no block touches is unmarked."""
    unpaused = [marker for marker in recording.markers if marker.text not in (PAUSE, RESUME)]
    touched, recorded = (
        [block for block in blocks(markers) if block.start < end - 1e-6 and block.end > start]
        for markers in (unpaused, [marker for marker in unpaused if not marker.text.startswith(EDIT)])
    )

    def bears(marker: Marker) -> bool:
        if marker.text.startswith(_LASTING):
            return marker.time < end
        if marker.text.startswith(BLOCK_START):
            return any(block.start == marker.time for block in recorded)
        return bool(touched) if shapes_blocks(marker) else start <= marker.time < end

    return list(filter(bears, recording.markers))
