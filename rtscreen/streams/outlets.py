"""LSL outlets with rtscreen's metadata."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from rtscreen.core.description import describe
from rtscreen.core.errors import RtscreenError
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.discovery import Stream, own_stream
from rtscreen.streams.lsl import pylsl

OWN_PREFIX = "rtscreen-source:"  # starts the source id of a publisher's two streams
COMPANION_SUFFIX = ":markers"  # turns the EEG stream's source id into that of its markers


def _copy(source: Element, target: Any) -> None:
    for child in source:
        if len(child):
            _copy(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")


class _Outlet:
    def __init__(self, info: Any) -> None:
        try:
            self._outlet = pylsl().StreamOutlet(info)
        except RuntimeError:
            raise RtscreenError(
                "LSL could not open a port. Close other streams, or check the firewall."
            ) from None

    @property
    def heard(self) -> bool:
        return bool(self._outlet.have_consumers())

    def stream(self) -> Stream:
        return own_stream(self._outlet)


class SampleOutlet(_Outlet):
    def __init__(self, name: str, source_id: str, layout: Layout) -> None:
        info = pylsl().StreamInfo(name, "EEG", len(layout.channels), layout.sfreq, "float32", source_id)
        _copy(describe(layout), info.desc())
        super().__init__(info)

    def push(self, chunk: Chunk) -> None:
        self._outlet.push_chunk(np.ascontiguousarray(chunk.data.T, dtype=np.float32), chunk.times.tolist())


class MarkerOutlet(_Outlet):
    """Publishes markers. One pushed before anyone has connected is lost, so wait until ``heard``."""

    def __init__(self, name: str, source_id: str) -> None:
        super().__init__(pylsl().StreamInfo(name, "Markers", 1, 0.0, "string", source_id))

    def push(self, marker: Marker) -> None:
        self._outlet.push_sample([marker.text.encode(errors="replace")], marker.time)
