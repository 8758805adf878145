"""Reads the container of an XDF file: an index of its chunks, and their samples on demand.

pyxdf loads a whole file into memory, and loses or refuses some files that a crash has cut short.
"""

import math
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.tables import number
from rtscreen.core.text import decode
from rtscreen.recordings import limits
from rtscreen.recordings.formats.xdf.writer import BOUNDARY_MARK

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_FORMATS = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}


@dataclass
class XdfStream:
    """A stream's header, where its samples lie in the file, and its clock offsets as (time, offset)."""

    path: Path
    id: int
    info: Element
    places: array = field(default_factory=lambda: array("q"))  # position, bytes and samples of each chunk
    offsets: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.name = self.info.findtext("name", "").strip()
        self.type = self.info.findtext("type", "").strip()
        self.n_channels = int(number(self.info.findtext("channel_count", "")) or 0)
        self.sfreq = max(number(self.info.findtext("nominal_srate", "")) or 0.0, 0.0)
        self.dtype = _FORMATS.get(self.info.findtext("channel_format", "").strip())  # None for text

    @property
    def n_samples(self) -> int:
        return sum(self.places[2::3])

    def _contents(self, skip: int = 0) -> Iterator[tuple[bytes, int]]:
        with self.path.open("rb") as file:
            for at in range(3 * skip, len(self.places), 3):
                position, size, count = self.places[at : at + 3]
                file.seek(position)
                yield file.read(size), count

    def samples(self, at_least: int = 1, skip: int = 0) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Stamps and ``(samples, channels)`` values, ``at_least`` at a time, after ``skip`` chunks."""
        stamps, values, held, last = [], [], 0, 0.0
        for content, count in self._contents(skip):
            chunk_stamps, chunk_values = self._numbers(content, count)
            stamps.append(self._completed(chunk_stamps, last))
            values.append(chunk_values)
            last, held = stamps[-1][-1], held + count
            if held >= at_least:
                yield np.concatenate(stamps), np.concatenate(values)
                stamps, values, held = [], [], 0
        if held:
            yield np.concatenate(stamps), np.concatenate(values)

    def _numbers(self, content: bytes, count: int) -> tuple[np.ndarray, np.ndarray]:
        item = np.dtype(self.dtype).itemsize
        size = item * self.n_channels
        if len(content) == count * (9 + size):  # every sample is stamped
            stamps = np.ndarray(count, "<f8", content, 1, (9 + size,))
            return stamps, np.ndarray((count, self.n_channels), self.dtype, content, 9, (9 + size, item))
        stamps, rows, at = np.full(count, np.nan), [], 0
        if len(content) == count * (1 + size) + (skipped := 8 * bool(content[0])):  # only the first, if any
            stamps[0] = struct.unpack_from("<d", content, 1)[0] if skipped else np.nan
            shape = count, self.n_channels
            return stamps, np.ndarray(shape, self.dtype, content, 1 + skipped, (1 + size, item))
        for sample in range(count):
            if at + 1 + size > len(content) or (content[at] and at + 9 + size > len(content)):
                raise InputError(f"Stream '{self.name}' has a damaged chunk. Copy the file again.")
            if content[at]:
                stamps[sample] = struct.unpack_from("<d", content, at + 1)[0]
                at += 8
            rows.append(content[at + 1 : at + 1 + size])
            at += 1 + size
        return stamps, np.frombuffer(b"".join(rows), self.dtype).reshape(count, -1)

    def _completed(self, stamps: np.ndarray, last: float) -> np.ndarray:
        """Fill in missing stamps: a sample without one follows the one before it by the nominal period."""
        if (known := np.abs(stamps) < 1e15).all():
            return stamps
        index = np.arange(len(stamps))
        anchor = np.maximum.accumulate(np.where(known, index, -1))
        period_s = 1 / self.sfreq if self.sfreq else 0.0
        return np.where(anchor < 0, last, stamps[anchor]) + (index - anchor) * period_s

    def texts(self) -> tuple[np.ndarray, list[list[str]]]:
        """The stamps and the strings of a text stream, as far as each chunk makes sense."""
        stamps, rows = [], []
        for content, count in self._contents():
            at = 0
            try:
                for _ in range(count):
                    stamp = struct.unpack_from("<d", content, at + 1)[0] if content[at] else math.nan
                    at += 9 if content[at] else 1
                    row = []
                    for _ in range(self.n_channels):
                        size, at = _varying(content, at)
                        row.append(_string(content[at : at + size]))
                        at += size
                    stamps.append(stamp)
                    rows.append(row)
            except (IndexError, ValueError, struct.error):
                continue
        return self._completed(np.array(stamps), 0.0), rows


@dataclass
class Contents:
    header: Element = field(default_factory=lambda: Element("info"))
    streams: dict[int, XdfStream] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    damaged: bool = False  # before its end


def _string(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return decode(raw)


def _varying(content: bytes, at: int) -> tuple[int, int]:
    """An integer that is stored after its own width, and the position that follows it."""
    width = content[at]
    if width not in (1, 4, 8):
        raise ValueError(width)
    if at + 1 + width > len(content):
        raise IndexError(at)
    return int.from_bytes(content[at + 1 : at + 1 + width], "little"), at + 1 + width


def read_contents(path: Path) -> Contents:
    """Every whole chunk of a file, however the file ends."""
    contents, position, size = Contents(), 4, path.stat().st_size
    with path.open("rb", buffering=0) as file:
        while position < size:
            try:
                position = _take_chunk(file, position, size, contents, path)
            except InputError:
                raise
            except (IndexError, ValueError, struct.error, ElementTree.ParseError):
                resumed = _next_boundary(file, position)
                contents.notes.append(
                    f"Warning: {resumed - position} damaged bytes were skipped."
                    if resumed
                    else f"The file is cut short: its last {size - position} bytes are no whole chunk."
                )
                position, contents.damaged = resumed or size, contents.damaged or bool(resumed)
    return contents


def _take_chunk(file: BinaryIO, position: int, file_size: int, contents: Contents, path: Path) -> int:
    file.seek(position)
    head = file.read(32)
    length, at = _varying(head, 0)
    end = position + at + length
    tag = int.from_bytes(head[at : at + 2], "little")
    if length < 2 or end > file_size:
        raise ValueError(length)
    limits.check_block(length)
    stream_id = int.from_bytes(head[at + 2 : at + 6], "little")
    stream = contents.streams.get(stream_id)
    if tag == _SAMPLES and stream:
        count, at = _varying(head, at + 6)
        size = end - position - at
        if (
            stream.n_channels < 1
            or count * (1 + stream.n_channels * np.dtype(stream.dtype or "i2").itemsize) > size
        ):
            raise ValueError(count)
        if count:
            stream.places.extend((position + at, size, count))
    elif tag == _CLOCK_OFFSET and stream:
        stream.offsets.append(struct.unpack_from("<dd", head, at + 6))
    elif tag in (_FILE_HEADER, _STREAM_HEADER):
        file.seek(position + at + (2 if tag == _FILE_HEADER else 6))
        info = _xml(file.read(max(0, end - file.tell())))
        if tag == _FILE_HEADER:
            contents.header = info
        elif not stream:
            contents.streams[stream_id] = XdfStream(path, stream_id, info)
    return end


def _xml(raw: bytes) -> Element:
    if b"<!ENTITY" in raw:
        raise ValueError("entities")
    return ElementTree.fromstring(_string(raw).strip("\0 \r\n"))


def _next_boundary(file: BinaryIO, position: int) -> int:
    """The position after the next boundary chunk, or 0 where none follows."""
    while True:
        file.seek(position)
        block = file.read(1 << 20)
        if (at := block.find(BOUNDARY_MARK)) >= 0:
            return position + at + len(BOUNDARY_MARK)
        if len(block) <= len(BOUNDARY_MARK):
            return 0
        position += len(block) - len(BOUNDARY_MARK)
