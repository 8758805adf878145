"""Reads one LSL stream of EEG and converts it to 10-05 names, microvolts and this computer's clock."""

from dataclasses import dataclass, replace

import numpy as np

from rtscreen.core.channels import renamed
from rtscreen.core.description import declared_channels, described_layout
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.scale import settle_scale
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.core.timeline import ExactTimeline
from rtscreen.core.triggers import TriggerLine
from rtscreen.streams.checked_timeline import CheckedTimeline
from rtscreen.streams.connection import Connection
from rtscreen.streams.discovery import Stream
from rtscreen.streams.lsl import now

_MOST_SFREQ = 1e6
_PACE_S, _PACE_TOLERANCE = 15.0, 0.2


@dataclass(frozen=True)
class StreamHints:
    """The user's ``--channels``, ``--unit`` and ``--sfreq`` for a stream."""

    channels: str | None = None
    unit: str | None = None
    sfreq: float | None = None


class Inlet:
    """Reads and converts one stream. It keeps the unit of the ``previous`` inlet if nothing else has changed."""

    stream: Stream
    _hints: StreamHints

    def __init__(self, stream: Stream, hints: StreamHints, previous: "Inlet | None" = None) -> None:
        # A stream that comes back with another rate has been set up anew, and --sfreq was not meant for that.
        anew = previous is not None and stream.sfreq not in (0, previous.stream.sfreq)
        hints = replace(previous._hints if previous else hints, **({"sfreq": None} if anew else {}))
        sfreq = stream.sfreq if hints.sfreq is None else hints.sfreq
        if not 0 < sfreq <= _MOST_SFREQ:
            problem = f"cannot have a rate of {sfreq:g} Hz" if sfreq else "declares no sampling rate"
            raise InputError(f"The stream {stream.name!r} {problem}. Give it with --sfreq.")
        self.stream, self._connection, self._hints = stream, Connection(stream), hints
        self.notes: list[str] = []
        declared = stream.sfreq or sfreq
        if sfreq != declared:
            self.notes.append(
                f"Read at {sfreq:g} Hz (--sfreq), although the stream declares {declared:g} Hz."
            )
        desc = self._connection.description()
        own = described_layout(desc, declared)
        self.is_own = own is not None and len(own.channels) == stream.channel_count
        if own and self.is_own:
            self.layout, self._units = own.with_rates(sfreq, own.timed_sfreq), ["µV"] * stream.channel_count
        else:
            channels, self._units = declared_channels(desc, stream.channel_count)
            self.layout = Layout(sfreq, channels, stream.name)
        self._lenient = previous is not None  # in a running session, a doubt is only noted
        self._rename()
        self._scale: np.ndarray | None = np.ones((1, 1)) if self.is_own and not hints.unit else None
        known = False
        if previous and previous._units == self._units:
            as_before = replace(self.layout, true_sfreq=(self if self.is_own else previous).layout.true_sfreq)
            if known := as_before == previous.layout:
                self.layout, self._scale = as_before, previous._scale
        rate = self.layout.timed_sfreq
        self.timeline = ExactTimeline(rate) if self.is_own else CheckedTimeline(rate, declared, known)
        self._held: list[Chunk] = []
        self._arrived = now()
        self._first: tuple[float, float] | None = None  # a sample's time, and when it came
        # rtscreen's own sources send their triggers as markers.
        triggers = [row for row, channel in enumerate(self.layout.channels) if channel.kind == "trigger"]
        self.trigger_lines = {row: TriggerLine(rests=True) for row in triggers if not self.is_own}

    def _rename(self) -> None:
        try:
            if names := self._hints.channels:
                self.layout = replace(self.layout, channels=renamed(self.layout.channels, names))
        except InputError:
            if not self._lenient:
                raise
            self.notes.append("--channels does not fit the stream that came back; its own labels are used.")

    def pull(self, timeout_s: float, least: int = 1) -> tuple[bool, list[Item]]:
        """Whether anything arrived, and what is ready to pass on. Raises DeviceError when the stream is lost.

        Markers are the changes of the trigger channels. A layout comes when the rate proves wrong, or right again.
        """
        most = max(256, min(int(self.layout.sfreq), 4096))
        if not (packets := self._gather(timeout_s, least, most)):
            return False, []
        values, stamps = (np.concatenate(parts) for parts in zip(*packets, strict=True))
        if not np.isfinite(stamps).all():
            stamps = now() - np.arange(len(stamps))[::-1] / self.layout.sfreq
        # float32 holds 16-bit integers exactly, and float64 holds the wider ones.
        data = values.T.astype(np.result_type(values.dtype, np.float32), copy=False)
        chunks = self.timeline.push(data, stamps, self._connection.offset_s, self._arrived)
        if chunks and len(stamps) < most and not self.is_own:
            self._check_pace(chunks[-1].times[-1])
        return True, self._convert(chunks, False)

    def _gather(self, timeout_s: float, least: int, most: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """Pull packets until there are ``least`` samples, or until the timeout.

        Each is pulled as it comes, since liblsl discards the samples that wait in it when a stream is lost.
        """
        packets: list[tuple[np.ndarray, np.ndarray]] = []
        deadline = now() + timeout_s
        while least > 0 and timeout_s > 0:
            try:
                values, stamps = self._connection.pull(timeout_s, most)
            except DeviceError:
                if packets:  # the next pull reports the loss
                    break
                raise
            if not len(stamps):
                break
            packets.append((values, stamps))
            self._arrived = now()
            least, timeout_s = least - len(stamps), deadline - self._arrived
            if isinstance(self.timeline, CheckedTimeline):
                self.timeline.note_packet(len(stamps), self._arrived)
        return packets

    def _check_pace(self, latest: float) -> None:
        """Warn of stamps that leave the clock behind, or fall behind it: being counted, they hide a wrong rate."""
        self._first = self._first or (latest, now())
        if (seconds := now() - self._first[1]) > _PACE_S:
            pace, self._first = (latest - self._first[0]) / seconds, None
            if abs(pace - 1) > _PACE_TOLERANCE and not any("time stamps run" in note for note in self.notes):
                self.notes.append(
                    f"Warning: the stream's time stamps run {pace:.2g} times as fast as the clock. Unless it plays "
                    f"a recording, its true rate is about {pace * self.layout.sfreq:.0f} Hz: give that with --sfreq."
                )

    def flush(self) -> list[Item]:
        """Release the samples that are held back, when the stream has stalled or the session ends."""
        return self._convert(self.timeline.flush(), True)

    def close(self) -> None:
        self._connection.close()

    def _convert(self, chunks: list[Chunk], last: bool) -> list[Item]:
        if self._scale is None:
            self._held += chunks
            if not self._held or (
                not last
                and sum(map(len, self._held)) < round(min(self.layout.sfreq, self.timeline.sfreq) / 2)
            ):
                return []
            chunks, self._held = self._held, []
            self._scale = self._settle(np.hstack([chunk.data for chunk in chunks]))
        items: list[Item] = []
        if (
            isinstance(self.timeline, CheckedTimeline)
            and chunks
            and self.timeline.sfreq != self.layout.timed_sfreq
        ):
            layout = self.layout.with_rates(self.layout.sfreq, self.timeline.sfreq)
            if layout.true_sfreq != self.layout.true_sfreq:
                self.layout = layout
                items.append(layout)
        for chunk in chunks:
            for row, line in self.trigger_lines.items():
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
