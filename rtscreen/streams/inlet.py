"""Reads one LSL stream of EEG and converts it to 10-05 names, microvolts and this computer's clock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rtscreen.core.channels import renamed
from rtscreen.core.description import declared_channels, described_layout
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.scale import settle_scale
from rtscreen.core.signals import Chunk, Layout
from rtscreen.core.timeline import ExactTimeline, SmoothedTimeline, Timeline
from rtscreen.core.triggers import TriggerLine
from rtscreen.streams.connection import Connection
from rtscreen.streams.discovery import Stream
from rtscreen.streams.lsl import now


@dataclass(frozen=True)
class StreamHints:
    """The user's ``--channels``, ``--unit`` and ``--sfreq`` for a stream."""

    channels: str | None = None
    unit: str | None = None
    sfreq: float | None = None


class Inlet:
    """Reads and converts one stream. It keeps the unit of the ``previous`` inlet if nothing else has changed."""

    def __init__(self, stream: Stream, hints: StreamHints, previous: "Inlet | None" = None) -> None:
        sfreq = stream.sfreq or hints.sfreq
        if not sfreq or not 0 < sfreq < math.inf:
            raise InputError(f"The stream {stream.name!r} declares no sampling rate. Give it with --sfreq.")
        self.stream, self._connection, self._hints = stream, Connection(stream), hints
        self.notes: list[str] = []
        desc = self._connection.description()
        own = described_layout(desc, sfreq)
        self.is_own = own is not None and len(own.channels) == stream.channel_count
        if own and self.is_own:
            self.layout, self._units = own, ["µV"] * stream.channel_count
        else:
            channels, self._units = declared_channels(desc, stream.channel_count)
            self.layout = Layout(sfreq, channels, stream.name)
        self._lenient = previous is not None  # in a running session, a doubt is only noted
        self._rename()
        self.timeline: Timeline = (ExactTimeline if self.is_own else SmoothedTimeline)(sfreq)
        self._scale: np.ndarray | None = np.ones((1, 1)) if self.is_own and not hints.unit else None
        if previous and (previous.layout, previous._units) == (self.layout, self._units):
            self._scale = previous._scale
        self._held: list[Chunk] = []
        # rtscreen's own sources send their triggers as markers.
        triggers = [row for row, channel in enumerate(self.layout.channels) if channel.kind == "trigger"]
        self._trigger_lines = {row: TriggerLine() for row in triggers if not self.is_own}

    def _rename(self) -> None:
        try:
            if names := self._hints.channels:
                self.layout = replace(self.layout, channels=renamed(self.layout.channels, names))
        except InputError:
            if not self._lenient:
                raise
            self.notes.append("--channels does not fit the stream that came back; its own labels are used.")

    def pull(self, timeout_s: float) -> tuple[bool, list[Chunk | Marker]]:
        """Whether anything arrived, and what is ready to pass on. Raises DeviceError when the stream is lost."""
        values, stamps = self._connection.pull(timeout_s, max(256, min(int(self.layout.sfreq), 4096)))
        if not len(stamps):
            return False, []
        if not np.isfinite(stamps).all():
            stamps = now() - np.arange(len(stamps))[::-1] / self.layout.sfreq
        # float32 holds 16-bit integers exactly, and float64 holds the wider ones.
        data = values.T.astype(np.result_type(values.dtype, np.float32), copy=False)
        return True, self._convert(self.timeline.push(data, stamps, self._connection.offset_s, now()), False)

    def flush(self) -> list[Chunk | Marker]:
        """Release the samples that are held back, when the stream has stalled or the session ends."""
        return self._convert(self.timeline.flush(), True)

    def close(self) -> None:
        self._connection.close()

    def _convert(self, chunks: list[Chunk], last: bool) -> list[Chunk | Marker]:
        if self._scale is None:
            self._held += chunks
            if not self._held or (not last and sum(map(len, self._held)) < round(self.layout.sfreq / 2)):
                return []
            chunks, self._held = self._held, []
            self._scale = self._settle(np.hstack([chunk.data for chunk in chunks]))
        items: list[Chunk | Marker] = []
        for chunk in chunks:
            for row, line in self._trigger_lines.items():
                items += line.markers(chunk.data[row], chunk.times)
            if (self._scale != 1).any():
                with np.errstate(over="ignore"):
                    chunk = replace(chunk, data=(chunk.data * self._scale).astype(chunk.data.dtype))
            items.append(chunk)
        return items

    def _settle(self, sample: np.ndarray) -> np.ndarray:
        try:
            scale, notes = settle_scale(self.layout, self._units, self._hints.unit, sample)
        except InputError as error:
            if not self._lenient:
                raise
            scale, notes = np.ones((1, 1)), [f"The stream that came back is recorded unscaled. {error}"]
        self.notes += notes
        return scale
