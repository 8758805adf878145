"""Markers, blocks, and the marker texts that rtscreen defines. These texts are stored in recordings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

BLOCK_START = "block/start/"  # followed by the block's name
BLOCK_END = "block/end/"
EYES_CLOSED = "eyes-closed"  # the only block that feeds the screening model
EYES_OPEN = "eyes-open"
PROTOCOL = "protocol/"  # starts the markers of a protocol, in whose session only blocks count
PAUSE = "session/pause"
RESUME = "session/resume"
NOTE = "note/"  # followed by what the operator typed
GAP = "gap/"  # followed by the number of samples lost; stamped like the first sample after the gap
STREAM_END = "stream/end"  # stamped like the last sample of a source that has finished


@dataclass(frozen=True)
class Marker:
    """An event, in seconds on the clock of the samples."""

    time: float
    text: str


@dataclass(frozen=True)
class Block:
    """A named, unpaused stretch of a session. ``end`` is infinite while it lasts."""

    name: str
    start: float
    end: float


def shapes_blocks(marker: Marker) -> bool:
    return marker.text.startswith((BLOCK_START, BLOCK_END, PROTOCOL)) or marker.text in (PAUSE, RESUME)


def has_blocks(markers: Iterable[Marker]) -> bool:
    return any(marker.text.startswith((BLOCK_START, PROTOCOL)) for marker in markers)


def blocks(markers: Iterable[Marker]) -> list[Block]:
    """The blocks that the markers describe, in order; a pause splits a block in two.

    A block lasts until its end or the next start. With no block markers, all is eyes-closed rest.
    """
    ordered = sorted(markers, key=lambda marker: marker.time)
    found = []
    name = None if has_blocks(ordered) else EYES_CLOSED
    since, paused = -math.inf, False
    for marker in ordered:
        after = name, paused
        if marker.text.startswith(BLOCK_START):
            after = marker.text.removeprefix(BLOCK_START), paused
        elif marker.text == f"{BLOCK_END}{name}":
            after = None, paused
        elif marker.text in (PAUSE, RESUME):
            after = name, marker.text == PAUSE
        if after != (name, paused):
            if name is not None and not paused:
                found.append(Block(name, since, marker.time))
            (name, paused), since = after, marker.time
    if name is not None and not paused:
        found.append(Block(name, since, math.inf))
    return found
