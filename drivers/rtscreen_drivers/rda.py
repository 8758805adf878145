"""The driver for Remote Data Access, the TCP server in BrainVision Recorder. All of it is little-endian."""

import math
import re
import struct
import time

import numpy as np
from pydantic import Field

from rtscreen.core.channels import electrode_name, identify
from rtscreen.core.errors import DeviceError
from rtscreen.core.impedance import GROUND, REFERENCE, Impedances
from rtscreen.core.signals import Layout
from rtscreen.core.text import utf8_or_windows
from rtscreen.recordings.events import code
from rtscreen_drivers.shared.amplifier import CHANNELS_HELP, PATIENCE_S, Amplifier
from rtscreen_drivers.shared.clock import Arrival
from rtscreen_drivers.shared.counters import UNKNOWN
from rtscreen_drivers.shared.tcp import Message, TcpLink, TcpOptions

_GUID = bytes.fromhex("8E45584396C9864CAF4A98BBF6C91450")
_HEADER = struct.Struct("<16sII")  # GUID, size with the header, type
_SETUP = struct.Struct("<Id")  # channels, sampling interval in µs
_BLOCK = struct.Struct("<III")  # number, samples, markers
_MARKER = struct.Struct("<IiIi")  # size, position in the block, duration, channel
# A place on Recorder's map, whole kΩ or -1, and a name in UTF-16 that a zero ends. From the vendor's PyCorder.
_IMPEDANCE = re.compile(rb".{8}(.{4})((?:(?!\0\0)..){0,128})\0\0", re.DOTALL)
_START, _STOP, _IMPEDANCES, _IMPEDANCES_STOP = 1, 3, 7, 8
_SAMPLE_TYPES: dict[int, np.dtype] = {2: np.dtype("<i2"), 4: np.dtype("<f4")}
_MOST_TEXT_BYTES = 256


def _body_size(guid: bytes, size: int, _: int) -> int | None:
    return size - _HEADER.size if guid == _GUID else None


def _text(raw: bytes) -> str:
    return "".join(filter(str.isprintable, utf8_or_windows(raw[:_MOST_TEXT_BYTES].decode)))


class Rda(Amplifier):
    """Brain Products amplifiers, through Remote Data Access in BrainVision Recorder."""

    class Options(TcpOptions):
        host: str = Field("127.0.0.1", min_length=1, description="the computer that runs Recorder")
        port: int = Field(51244, ge=1, le=65535, description="51244 for 32-bit samples, 51234 for 16-bit")
        channels: str | None = Field(None, description=f"in place of Recorder's names: {CHANNELS_HELP}")

    cycle = 2**32
    measures_impedance = True  # when Recorder is told to

    def __init__(self, options: Options) -> None:
        super().__init__()
        self._options = options
        self._link: TcpLink
        self._known: Layout | None = None
        self._names: dict[str, str] = {}  # Recorder's, and ours

    def connect(self, blocks: list[Arrival]) -> Layout:
        self._link = TcpLink("Recorder", self._options.host, self._options.port, _HEADER, _body_size)
        self.silence = f"{self._link.peer} sends no EEG. Start monitoring there."
        self._previous: tuple[int, int] | None = None  # number and length of the last block
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            if (message := self._link.message(0.1)) and message.header[2] == _START:
                self._known = self._layout(message.body)
                return self._known
            if message and message.header[2] == _IMPEDANCES:
                if self._known is None:
                    raise DeviceError(
                        f"{self._link.peer} is measuring impedances. Start monitoring there and connect; after "
                        "that, its impedances show here."
                    )
                self.readings.append(self._impedances(message.body))
                return self._known
        raise DeviceError(self.silence)

    def receive(self, blocks: list[Arrival]) -> None:
        self._link.drain(lambda message: blocks.extend(self._blocks(message)))

    def close(self) -> None:
        if hasattr(self, "_link"):
            self._link.close()

    def _layout(self, body: bytes) -> Layout:
        if len(body) < _SETUP.size:
            raise self._link.nonsense("a set-up that is cut short")
        count, interval_us = _SETUP.unpack_from(body)
        self._sfreq = round(1e6 / interval_us, 6) if interval_us > 0 else 0.0
        self._link.check_size(count, self._sfreq)
        names = body[_SETUP.size + 8 * count :].split(b"\0", count)
        if len(names) <= count:
            raise self._link.nonsense("a set-up that is cut short")
        self._scale_uv = np.frombuffer(body, "<f8", count, _SETUP.size)[:, None]
        if not all(0 < abs(scale) < 1e9 for scale in self._scale_uv[:, 0].tolist()):
            raise self._link.nonsense("an impossible resolution for a channel")
        labels = [_text(name) or str(row) for row, name in enumerate(names[:count], 1)]
        layout = Layout(self._sfreq, self.wired(identify(labels), self._options.channels), "rda")
        self._names = dict(zip(labels, layout.ch_names, strict=True))
        return layout

    def _impedances(self, body: bytes) -> Impedances:
        kohm, at = {}, 4
        for _ in range(int.from_bytes(body[:at], "little")):
            if not (entry := _IMPEDANCE.match(body, at)):
                raise self._link.nonsense("impedances that are cut short")
            value, at = int.from_bytes(entry[1], "little", signed=True), entry.end()
            label = "".join(filter(str.isprintable, entry[2].decode("utf-16-le", "replace")))
            other = label.upper() if label.upper() in (REFERENCE, GROUND) else electrode_name(label) or label
            kohm[self._names.get(label, other)] = float(value) if value >= 0 else math.nan
        return Impedances(kohm)

    def _blocks(self, message: Message) -> list[Arrival]:
        kind, body = message.header[2], message.body
        if kind == _STOP:
            raise DeviceError(f"{self._link.peer} has stopped monitoring. Start it again.")
        if kind == _START:
            raise DeviceError(f"{self._link.peer} has started anew. The signal returns in a moment.")
        if kind == _IMPEDANCES_STOP:
            raise DeviceError(f"{self._link.peer} has stopped measuring impedances. Start monitoring there.")
        if kind == _IMPEDANCES:
            self.readings.append(self._impedances(body))
        if kind not in _SAMPLE_TYPES:
            return []
        if len(body) < _BLOCK.size:
            raise self._link.nonsense("a block that is cut short")
        number, length, markers = _BLOCK.unpack_from(body)
        end = _BLOCK.size + length * len(self._scale_uv) * _SAMPLE_TYPES[kind].itemsize
        if end > len(body) or markers > 16 + length:
            raise self._link.nonsense(f"a block too small for {length} samples and {markers} markers")
        steps = self._steps(number, length)
        if not length:
            return []
        values = np.frombuffer(body[_BLOCK.size : end], _SAMPLE_TYPES[kind]).reshape(length, -1).T
        with np.errstate(all="ignore"):
            data = (values * self._scale_uv).astype(np.float32)
        return [Arrival(data, message.arrival, steps, self._triggers(body, end, markers, length))]

    def _steps(self, number: int, length: int) -> np.ndarray:
        steps = np.ones(length, np.int64)
        if self._previous:
            rise = (number - self._previous[0]) % 2**32
            steps[:1] = 1 + (rise - 1) * self._previous[1] if 0 < rise < 2**20 else UNKNOWN
        self._previous = number, length
        return steps

    def _triggers(self, body: bytes, at: int, count: int, length: int) -> list[tuple[int, str]]:
        triggers = []
        for _ in range(count):
            size, position = _MARKER.unpack_from(body, at)[:2] if at + _MARKER.size <= len(body) else (0, 0)
            if (
                not _MARKER.size <= size <= len(body) - at
                or not -self._sfreq <= position < length + self._sfreq
            ):
                raise self._link.nonsense("a marker that does not fit its block")
            kind, description, *_ = (body[at + _MARKER.size : at + size] + b"\0").split(b"\0", 2)
            if (text := code(_text(description or kind))) and kind != b"New Segment":
                triggers.append((position, text))
            at += size
        return triggers
