"""Writes a session to XDF in a thread of its own, so that a slow or full disk never holds up acquisition."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from rtscreen.core.documents import private
from rtscreen.core.markers import GAP, Marker
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.core.system import sync_file, sync_folder
from rtscreen.recordings.formats.xdf import writer as xdf

_WRITE_EVERY_S, _SYNC_EVERY_S, _BOUNDARY_EVERY_S = 0.2, 0.5, 10.0
_MOST_SAMPLES = 4096  # in one chunk of the file
BACKLOG_BYTES = 1 << 30  # kept in memory while the disk refuses: half an hour of 64 channels at 2 kHz


@dataclass
class _WrittenStream:
    number: int
    first_time: float = 0.0
    last_time: float = 0.0
    count: int = 0
    dtype: np.dtype | None = None
    boundary_time: float = -np.inf

    def note(self, first_time: float, last_time: float, count: int) -> None:
        self.first_time = self.first_time if self.count else float(first_time)
        self.last_time, self.count = float(last_time), self.count + count


class Recorder:
    """Records items to a new XDF file, which only ever grows by whole chunks. It never overwrites a file.

    While the disk refuses, ``error`` says why and the data wait in memory, to be written when it relents.
    ``samples_unsaved`` counts what is not on disk.
    """

    def __init__(self, path: Path, name: str, layout: Layout) -> None:
        self.path, self.error = path, ""
        self._file = open(path, "xb", buffering=0, opener=private)  # noqa: SIM115
        self._name, self._layout = name, layout
        self._streams = [_WrittenStream(xdf.MARKER_STREAM), _WrittenStream(xdf.MARKER_STREAM + 1)]
        self._inbox: deque[Item] = deque()
        self._backlog: deque[tuple[bytes, int]] = deque([(xdf.file_header(datetime.now()), 0)])
        self._backlog_bytes = len(self._backlog[0][0])
        self._size = self._received = self._saved = self._dropped = 0
        self._synced_at = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def write(self, item: Item) -> None:
        """Queue an item, without blocking. A layout applies to the chunks after it."""
        if isinstance(item, Chunk):
            self._received += len(item)
        self._inbox.append(item)

    @property
    def samples_unsaved(self) -> int:
        return self._received - self._saved

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        with self._file:
            try:
                sync_folder(self.path.parent)
                while not self._closing.wait(_WRITE_EVERY_S):
                    self._encode()
                    self._flush()
                self._encode()
                for stream in self._streams:
                    if stream.count or stream.number == xdf.MARKER_STREAM:
                        self._queue(
                            xdf.footer(stream.number, stream.first_time, stream.last_time, stream.count)
                        )
                self._flush()
            except Exception as error:  # whatever it is, someone must hear of it
                self.error = repr(error)

    def _encode(self) -> None:
        items = [self._inbox.popleft() for _ in range(len(self._inbox))]
        self._encode_markers([item for item in items if isinstance(item, Marker)])
        for run in _runs(items):
            if isinstance(run, Layout):
                self._layout = run
                self._streams.append(_WrittenStream(self._streams[-1].number + 1))
            elif self._backlog_bytes > BACKLOG_BYTES:
                self._dropped += len(run) + run.lost
            else:
                self._encode_samples(
                    replace(run, gap=True, lost=run.lost + self._dropped) if self._dropped else run
                )
                self._dropped = 0

    def _encode_markers(self, markers: list[Marker]) -> None:
        if markers:
            self._queue(xdf.markers(markers))
            self._streams[0].note(markers[0].time, markers[-1].time, len(markers))

    def _encode_samples(self, chunk: Chunk) -> None:
        stream = self._streams[-1]
        if stream.dtype is None:
            stream.dtype = np.dtype(np.float64 if chunk.data.dtype.itemsize == 8 else np.float32)
            self._queue(xdf.stream_header(stream.number, self._name, self._layout, stream.dtype))
        if chunk.times[0] - stream.boundary_time >= _BOUNDARY_EVERY_S:
            stream.boundary_time = chunk.times[0]
            offsets = (
                xdf.clock_offset(number, chunk.times[0]) for number in (xdf.MARKER_STREAM, stream.number)
            )
            self._queue(xdf.boundary() + b"".join(offsets))
        if chunk.gap:  # before its samples, so that a file cut between them never hides the gap
            self._encode_markers([Marker(chunk.times[0], f"{GAP}{chunk.lost}")])
        for at in range(0, len(chunk), _MOST_SAMPLES):
            data, times = chunk.data[:, at : at + _MOST_SAMPLES], chunk.times[at : at + _MOST_SAMPLES]
            self._queue(xdf.samples(stream.number, data, times, stream.dtype), len(times))
        stream.note(chunk.times[0], chunk.times[-1], len(chunk))

    def _queue(self, content: bytes, samples: int = 0) -> None:
        self._backlog.append((content, samples))
        self._backlog_bytes += len(content)

    def _flush(self) -> None:
        error = ""
        try:
            while self._backlog:
                self._append(*self._backlog[0])
        except OSError as failure:
            error = failure.strerror or str(failure)
        if self._closing.is_set() or time.monotonic() - self._synced_at >= _SYNC_EVERY_S:
            self._synced_at = time.monotonic()
            try:
                sync_file(self._file.fileno())
            except OSError as failure:
                error = error or failure.strerror or str(failure)
        self.error = error

    def _append(self, content: bytes, samples: int) -> None:
        try:
            self._file.seek(self._size)
            rest = memoryview(content)
            while rest:
                rest = rest[self._file.write(rest) or 0 :]
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise
        self._backlog.popleft()
        self._size += len(content)
        self._backlog_bytes -= len(content)
        self._saved += samples


def _runs(items: list[Item]) -> Iterator[Layout | Chunk]:
    """The layouts, and the chunks between them joined up to each gap."""
    run: list[Chunk] = []
    for item in [*(item for item in items if not isinstance(item, Marker)), None]:
        if run and not (isinstance(item, Chunk) and not item.gap):
            data, times = np.hstack([part.data for part in run]), np.concatenate([part.times for part in run])
            yield Chunk(data, times, run[0].gap, run[0].lost)
            run = []
        if isinstance(item, Layout):
            yield item
        elif item:
            run.append(item)
