"""Finding LSL streams, and choosing one without guessing."""

import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.streams.lsl import pylsl

# liblsl asks every port of a known peer only half a second into a search.
SEARCH_S = 0.6
_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Stream:
    """A stream that answered just now. ``uid`` is new each time its program starts."""

    name: str
    type: str
    channel_count: int
    sfreq: float
    source_id: str
    hostname: str
    uid: str
    is_text: bool
    info: Any = field(repr=False, compare=False)

    @property
    def is_markers(self) -> bool:
        return "marker" in self.type.lower() or self.is_text or (not self.sfreq and self.channel_count == 1)

    @property
    def is_local(self) -> bool:
        return self.hostname == socket.gethostname()

    def __str__(self) -> str:
        where = "" if self.is_local else f" on {self.hostname}"
        identity = self.source_id or self.uid
        return f"{self.name!r} ({self.channel_count} channels, {self.sfreq:g} Hz, id {identity}{where})"


def _text(getter: Any) -> str:
    try:
        return str(getter())
    except UnicodeDecodeError as error:  # a program on Windows may send its code page
        return error.object.decode("cp1252", errors="replace")


def visible_streams() -> list[Stream]:
    """The streams that answer now. A fresh search each time, so a dead stream never hides a live one."""
    found = [
        Stream(
            _text(info.name),
            _text(info.type),
            info.channel_count(),
            info.nominal_srate(),
            _text(info.source_id),
            _text(info.hostname),
            info.uid(),
            info.channel_format() == pylsl().cf_string,
            info,
        )
        for info in pylsl().resolve_streams(SEARCH_S)
    ]
    return sorted(found, key=lambda stream: (stream.name, stream.uid))


def listing(streams: Sequence[Stream]) -> str:
    return "; ".join(map(str, streams))


def find(wanted: str) -> tuple[Stream, list[Stream]]:
    """The one signal stream whose name or id is ``wanted``, and all the streams seen beside it."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        seen = visible_streams()
        named = [stream for stream in seen if wanted in (stream.name, stream.source_id, stream.uid)]
        matches = [stream for stream in named if not stream.is_markers]
        if len(matches) == 1:
            return matches[0], seen
        if matches:
            raise InputError(
                f"{len(matches)} streams match {wanted!r}: {listing(matches)}. Close all but one, or give its id."
            )
        if named:
            raise InputError(f"The stream {wanted!r} holds markers, not EEG. Name the amplifier's stream.")
        if time.monotonic() > deadline:
            others = [stream for stream in seen if not stream.is_markers]
            raise InputError(
                f"No LSL stream is named {wanted!r}. {f'Visible: {listing(others)}' if others else 'None is visible'}. "
                "Start the program that sends it; if that runs on another computer, add --lab-network."
            )
