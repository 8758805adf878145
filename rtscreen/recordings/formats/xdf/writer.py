"""Encodes the chunks of an XDF file as bytes."""

import struct
from collections.abc import Sequence
from datetime import datetime
from xml.etree.ElementTree import Element, tostring

import numpy as np

from rtscreen.core.description import describe, element
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Layout
from rtscreen.core.version import __version__

FORMAT_VERSION = 1
BOUNDARY_MARK = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
MARKER_STREAM = 1  # EEG streams are numbered from 2
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)


def _length(value: int) -> bytes:
    if value < 256:
        return struct.pack("<BB", 1, value)
    return struct.pack("<BI", 4, value) if value < 2**32 else struct.pack("<BQ", 8, value)


def _chunk(tag: int, content: bytes, stream: int | None = None) -> bytes:
    head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
    return _length(len(head) + len(content)) + head + content


def _xml(info: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(info, encoding="unicode").encode()


def file_header(started: datetime) -> bytes:
    """The start of the file, with the header of its marker stream."""
    info = element("info", version="1.0", datetime=started.astimezone().strftime("%Y-%m-%dT%H:%M:%S%z"))
    info.append(element("rtscreen", format=FORMAT_VERSION, release=__version__))
    markers = element(
        "info",
        name="rtscreen markers",
        type="Markers",
        channel_count=1,
        nominal_srate=0,
        channel_format="string",
    )
    return b"XDF:" + _chunk(_FILE_HEADER, _xml(info)) + _chunk(_STREAM_HEADER, _xml(markers), MARKER_STREAM)


def stream_header(stream: int, name: str, layout: Layout, dtype: np.dtype) -> bytes:
    info = element(
        "info",
        name=name,
        type="EEG",
        channel_count=len(layout.channels),
        nominal_srate=repr(float(layout.sfreq)),
        channel_format="double64" if dtype.itemsize == 8 else "float32",
    )
    info.append(describe(layout))
    return _chunk(_STREAM_HEADER, _xml(info), stream)


def samples(stream: int, data: np.ndarray, times: np.ndarray, dtype: np.dtype) -> bytes:
    """A chunk of ``(channels, samples)``, in which every sample carries its time."""
    rows = np.empty(
        len(times), [("width", "u1"), ("time", "<f8"), ("values", dtype.newbyteorder("<"), (len(data),))]
    )
    rows["width"], rows["time"], rows["values"] = 8, times, data.T
    return _chunk(_SAMPLES, _length(len(rows)) + rows.tobytes(), stream)


def markers(batch: Sequence[Marker]) -> bytes:
    texts = ((marker.time, marker.text.encode(errors="replace")) for marker in batch)
    rows = b"".join(struct.pack("<Bd", 8, time) + _length(len(text)) + text for time, text in texts)
    return _chunk(_SAMPLES, _length(len(batch)) + rows, MARKER_STREAM)


def clock_offset(stream: int, time: float) -> bytes:
    """A chunk with a clock offset of zero: the times are on one clock already, but readers expect one."""
    return _chunk(_CLOCK_OFFSET, struct.pack("<dd", time, 0.0), stream)


def boundary() -> bytes:
    """A boundary chunk, at which a reader can go on after damage."""
    return _chunk(_BOUNDARY, BOUNDARY_MARK)


def footer(stream: int, first_time: float, last_time: float, count: int) -> bytes:
    info = element("info", first_timestamp=first_time, last_timestamp=last_time, sample_count=count)
    return _chunk(_FOOTER, _xml(info), stream)
