"""Listens to every marker stream that belongs to a session."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rtscreen.core.errors import DeviceError
from rtscreen.core.markers import Marker
from rtscreen.streams.connection import Connection
from rtscreen.streams.discovery import Stream
from rtscreen.streams.outlets import COMPANION_SUFFIX, OWN_PREFIX


def _text(values: np.ndarray) -> str:
    words = (
        value.decode(errors="replace") if isinstance(value, bytes) else f"{value:.15g}"
        for value in values.tolist()
    )
    return ",".join(words)


class MarkerInlets:
    """The open marker streams. One thread may call ``connect`` while another calls ``pull``."""

    def __init__(self) -> None:
        self._connections: dict[str, Connection] = {}
        self._previous: dict[str, str] = {}

    def connect(self, streams: Sequence[Stream], source_id: str = "") -> None:
        """Open the new marker streams, but not those that belong to an rtscreen source other than this one."""
        for stream in streams:
            foreign = (
                stream.source_id.startswith(OWN_PREFIX) and stream.source_id != source_id + COMPANION_SUFFIX
            )
            if stream.is_markers and not foreign and stream.uid not in self._connections:
                with suppress(DeviceError):  # the next search tries again
                    self._connections[stream.uid] = Connection(stream)

    def hears(self, source_id: str) -> bool:
        return any(
            connection.stream.source_id == source_id for connection in list(self._connections.values())
        )

    def pull(self) -> list[tuple[Stream, Marker]]:
        """The markers that have arrived, on this computer's clock if the stream is on its own computer's."""
        found = []
        for uid, connection in list(self._connections.items()):
            try:
                values, stamps = connection.pull(0.0, 256)
            except DeviceError:
                del self._connections[uid]
                continue
            for text, stamp in zip(map(_text, values), stamps.tolist(), strict=True):
                # A marker stream with a rate repeats its state; only a change to something is an event.
                idle = connection.stream.sfreq and text in ("", "0", "-1", self._previous.get(uid))
                self._previous[uid] = text
                if not idle:
                    found.append((connection.stream, Marker(stamp + connection.offset_s, text)))
        return found

    def close(self) -> None:
        self._connections.clear()
