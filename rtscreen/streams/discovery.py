"""Finding LSL streams, and choosing one without guessing."""

import ctypes
import socket
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.core.text import utf8_or_windows
from rtscreen.streams.lsl import pylsl

# liblsl asks every port of a known peer only half a second into a search.
SEARCH_S = 0.6
_TIMEOUT_S = 5.0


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


def _stream(info: Any) -> Stream:
    return Stream(
        utf8_or_windows(info.name),
        utf8_or_windows(info.type),
        info.channel_count(),
        info.nominal_srate(),
        utf8_or_windows(info.source_id),
        utf8_or_windows(info.hostname),
        info.uid(),
        info.channel_format() == pylsl().cf_string,
        info,
    )


def visible_streams() -> list[Stream]:
    """List the streams that answer now. It is a fresh search each time, so a dead stream never hides a live one."""
    return sorted(
        map(_stream, pylsl().resolve_streams(SEARCH_S)), key=lambda stream: (stream.name, stream.uid)
    )


def own_stream(outlet: Any) -> Stream:
    """Describe an outlet of this process as a stream, without searching for it."""
    xml = outlet.get_info().as_xml().replace("<v4address></v4address>", "<v4address>127.0.0.1</v4address>")
    from_xml = pylsl().lib.lib.lsl_streaminfo_from_xml  # in liblsl's C interface, but not wrapped by pylsl
    from_xml.restype = ctypes.c_void_p
    return _stream(pylsl().StreamInfo(handle=from_xml(xml.encode())))


def listed(streams: Sequence[Stream]) -> str:
    return "; ".join(map(str, streams))


_begun: dict[str, Future[tuple[Stream, list[Stream]]]] = {}


def search_ahead(wanted: str) -> None:
    """Begin the next ``find(wanted)`` in a thread, so that a command can load its libraries while it waits."""
    pool = ThreadPoolExecutor(1, "search")
    _begun[wanted] = pool.submit(_search, wanted)
    pool.shutdown(wait=False)


def find(wanted: str) -> tuple[Stream, list[Stream]]:
    """Find the one signal stream whose name or id is ``wanted``. Also returns all the streams seen beside it."""
    return _begun.pop(wanted).result() if wanted in _begun else _search(wanted)


def _search(wanted: str) -> tuple[Stream, list[Stream]]:
    deadline = time.monotonic() + _TIMEOUT_S
    while True:
        seen = visible_streams()
        named = [stream for stream in seen if wanted in (stream.name, stream.source_id, stream.uid)]
        matches = [stream for stream in named if not stream.is_markers]
        if len(matches) == 1:
            return matches[0], seen
        if matches:
            raise InputError(
                f"{len(matches)} streams match {wanted!r}: {listed(matches)}. Close all but one, or give its id."
            )
        if named:
            raise InputError(f"The stream {wanted!r} holds markers, not EEG. Name the amplifier's stream.")
        if time.monotonic() > deadline:
            others = [stream for stream in seen if not stream.is_markers]
            raise InputError(
                f"No LSL stream is named {wanted!r}. {f'Visible: {listed(others)}' if others else 'None is visible'}. "
                "Start the program that sends it; if that runs on another computer, add --lab-network."
            )
