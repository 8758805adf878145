"""The driver for the TCP server in Neuroscan's Acquire. Headers are big-endian and bodies little-endian.

The protocol is as the open clients of BCI2000 and BCILAB speak it.
"""

import struct
import time
from contextlib import suppress

import numpy as np
from pydantic import Field

from rtscreen.core.channels import given_names, identify
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.signals import Layout
from rtscreen.core.triggers import TriggerLine
from rtscreen.core.units import given_microvolts
from rtscreen_drivers.shared.amplifier import CHANNELS_HELP, PATIENCE_S, Amplifier
from rtscreen_drivers.shared.clock import Arrival
from rtscreen_drivers.shared.tcp import Message, TcpLink, TcpOptions

_HEADER = struct.Struct(">4sHHI")  # kind, code, request, size of the body
_INFO = struct.Struct("<6if")  # its size, EEG and event channels, block length, Hz, bytes a value, µV a count
_CLOSE, _DISCONNECTED = (b"CTRL", 1, 2), (b"CTRL", 1, 3)
_START, _STOP = (b"CTRL", 2, 1), (b"CTRL", 2, 2)
_ASK_LABELS, _ASK_SAMPLES, _NO_MORE_SAMPLES, _ASK_INFO = ((b"CTRL", 3, request) for request in (1, 3, 4, 5))
_LABELS, _BASIC_INFO, _SAMPLES = (b"DATA", 1, 2), (b"DATA", 1, 3), (b"DATA", 2)
_SIXTEEN_BITS = 1


def _body_size(kind: bytes, _code: int, _request: int, size: int) -> int | None:
    return size if kind in (b"CTRL", b"DATA", b"FILE") else None


def _labels(edf_header: bytes, count: int) -> list[str]:
    """The first ``count`` labels of an EDF header, or numbers where it has none."""
    with suppress(ValueError):
        if int(edf_header[252:256]) >= count:
            text = edf_header[256 : 256 + 16 * count].decode("ascii")
            if len(text) == 16 * count and text.isprintable():
                return [text[16 * row : 16 * row + 16].strip() or str(row + 1) for row in range(count)]
    return [str(row + 1) for row in range(count)]


class Neuroscan(Amplifier):
    """Neuroscan SynAmps and NuAmps, through the server in Acquire."""

    class Options(TcpOptions):
        host: str = Field("127.0.0.1", min_length=1, description="the computer that runs Acquire")
        port: int = Field(4000, ge=1, le=65535, description="as set in Acquire")
        channels: str | None = Field(None, description=f"in place of Acquire's names: {CHANNELS_HELP}")
        unit: str | None = Field(
            None, description="size of one count, such as 0.0298uV, in place of Acquire's"
        )
        sfreq: float | None = Field(None, gt=0, description="sampling rate in Hz, if Acquire does not say")

    def __init__(self, options: Options) -> None:
        super().__init__()
        self._options = options
        self._given_uv = None if options.unit is None else given_microvolts(options.unit)
        self._stopped_by_operator = False
        self._link: TcpLink

    def connect(self, blocks: list[Arrival]) -> Layout:
        self._link = TcpLink("Acquire", self._options.host, self._options.port, _HEADER, _body_size)
        self.silence = f"{self._link.peer} sends no EEG. Start acquisition there."
        self._send(_ASK_LABELS, _ASK_INFO, *([] if self._stopped_by_operator else [_START]), _ASK_SAMPLES)
        replies = {}
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            message = self._link.message(0.1)
            if message and message.header[:3] in (_LABELS, _BASIC_INFO):
                replies[message.header[:3]] = message.body
            elif message and message.header[:2] == _SAMPLES:
                layout = self._layout(replies.get(_BASIC_INFO), replies.get(_LABELS, b""), message.header[2])
                self._trigger_line, self._stopped_by_operator = TriggerLine(), False
                blocks += self._blocks(message)
                return layout
        raise DeviceError(self.silence)

    def receive(self, blocks: list[Arrival]) -> None:
        self._link.drain(lambda message: blocks.extend(self._blocks(message)))

    def close(self) -> None:
        """Disconnect, but leave acquisition running, since Acquire may be making a recording of its own."""
        if hasattr(self, "_link"):
            self._send(_NO_MORE_SAMPLES, _CLOSE)
            self._link.close()

    def _send(self, *commands: tuple[bytes, int, int]) -> None:
        self._link.send(b"".join(_HEADER.pack(*command, 0) for command in commands))

    def _layout(self, info: bytes | None, edf_header: bytes, request: int) -> Layout:
        if info is not None and len(info) < _INFO.size:
            raise self._link.nonsense("a set-up that is cut short")
        count, events, _, sfreq, size, scale_uv = (
            self._given_setup(request) if info is None else _INFO.unpack_from(info)[1:]
        )
        self._link.check_size(count, sfreq)
        self._scale_uv = self._given_uv or scale_uv
        if size not in (2, 4) or not 0 <= events <= 8:
            raise self._link.nonsense("an impossible format for its samples")
        if not 0 < self._scale_uv < 1e6:
            raise InputError(f"{self._link.peer} states no usable scale. Give it, as in --unit 0.0298uV.")
        if self._options.sfreq not in (None, sfreq):
            raise InputError(
                f"{self._link.peer} samples at {sfreq} Hz. Change that there, or leave out --sfreq."
            )
        self._count, self._width, self._type = count, count + events, np.dtype(f"<i{size}")
        channels = self.wired(identify(_labels(edf_header, count)), self._options.channels)
        return Layout(float(sfreq), channels, "neuroscan")

    def _given_setup(self, request: int) -> tuple[int, int, int, float, int, float]:
        channels, sfreq = self._options.channels, self._options.sfreq
        if not (channels and sfreq and self._given_uv):
            raise InputError(
                f"{self._link.peer} does not describe its samples. Give --channels (all but the event channel), "
                "--sfreq and --unit (the size of one count, such as 0.0298uV)."
            )
        return len(given_names(channels)), 1, 0, sfreq, 2 if request == _SIXTEEN_BITS else 4, self._given_uv

    def _blocks(self, message: Message) -> list[Arrival]:
        if message.header[:3] == _STOP:
            self._stopped_by_operator = True
            raise DeviceError(f"{self._link.peer} has stopped acquiring. Start it again.")
        if message.header[:3] in (_CLOSE, _DISCONNECTED):
            raise DeviceError(f"{self._link.peer} closed the connection. Start it, or its server, again.")
        if message.header[:2] != _SAMPLES or not message.body:
            return []
        if len(message.body) % (self._width * self._type.itemsize):
            raise DeviceError(
                f"{self._link.peer} sent a block that does not divide into {self._count} channels and their events. "
                "Check --channels against its set-up."
            )
        values = np.frombuffer(message.body, self._type).reshape(-1, self._width).T
        # The low byte is the stimulus port. The lines above it often float high.
        triggers = self._trigger_line(values[self._count] & 0xFF) if self._width > self._count else []
        data = (values[: self._count] * self._scale_uv).astype(np.float32)
        return [Arrival(data, message.arrival, triggers=triggers)]
