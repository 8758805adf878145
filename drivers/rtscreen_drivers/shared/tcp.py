"""A TCP connection to recording software, cut into messages, in bounded memory whatever the peer sends."""

import queue
import socket
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import model_validator

from rtscreen.core.documents import Settings
from rtscreen.core.errors import DeviceError
from rtscreen.streams.lsl import now
from rtscreen_drivers.shared.amplifier import PATIENCE_S

MOST_BODY_BYTES = 4 << 20
_PIECE_BYTES, _MOST_PIECES = 16 << 10, 2048
_MOST_CHANNELS, _MOST_VALUES_PER_S = 1024, 4e6
_SFREQ_RANGE = (10.0, 50_000.0)


class TcpOptions(Settings):
    """Base of options that have ``host`` and ``port``. The host may carry the port, as in ``lab-pc:4000``."""

    @model_validator(mode="before")
    @classmethod
    def _split(cls, values: Any) -> Any:
        if isinstance(values, dict) and str(values.get("host")).count(":") == 1:
            host, port = values["host"].split(":")
            return {"port": port, **values, "host": host}
        return values


class Message(NamedTuple):
    header: tuple[Any, ...]
    body: bytes
    arrival: float  # of its last byte, on the LSL clock


class TcpLink:
    """Cuts a TCP stream into messages. ``body_size`` takes an unpacked header, and gives None for a foreign one.

    A thread takes the bytes as they come, so that their arrival is timed and the server never waits while a
    session starts.
    """

    def __init__(
        self, program: str, host: str, port: int, header: struct.Struct, body_size: Callable[..., int | None]
    ) -> None:
        self.peer = f"{program} at {host}:{port}"
        self._header, self._body_size = header, body_size
        self._buffer, self._arrival = bytearray(), 0.0
        self._pieces: queue.Queue[tuple[bytes, float]] = queue.Queue(_MOST_PIECES)
        self._closing = threading.Event()
        try:
            self._socket = socket.create_connection((host, port), PATIENCE_S)
        except (OSError, UnicodeError) as error:
            raise DeviceError(
                f"Cannot reach {self.peer}: {getattr(error, 'strerror', None) or error}. "
                "Turn its server on, and check the address, the port and the firewall."
            ) from None
        self._socket.settimeout(0.1)
        self._thread = threading.Thread(target=self._listen, name="tcp link", daemon=True)
        self._thread.start()

    def message(self, timeout_s: float) -> Message | None:
        """The next message, or None if it is not whole in time."""
        deadline = now() + timeout_s
        while (message := self._cut()) is None:
            try:
                piece, self._arrival = self._pieces.get(timeout=max(0.0, deadline - now()))
            except queue.Empty:
                return None
            if not piece:
                raise DeviceError(f"{self.peer} closed the connection. Start it, or its server, again.")
            self._buffer += piece
        return message

    def drain(self, handle: Callable[[Message], None]) -> None:
        """Wait briefly for a message, and handle it and those that are ready behind it, up to a limit."""
        budget, timeout_s = 1 << 20, 0.1
        while budget > 0 and (message := self.message(timeout_s)):
            handle(message)
            budget, timeout_s = budget - len(message.body) - 1024, 0.0

    def send(self, data: bytes) -> None:
        with suppress(OSError):  # reading reports a broken connection, after what came before the break
            self._socket.sendall(data)

    def nonsense(self, what: str) -> DeviceError:
        return DeviceError(f"{self.peer} sent {what}. Check that this is the right program and port.")

    def check_size(self, count: int, sfreq: float) -> None:
        plausible = 1 <= count <= _MOST_CHANNELS and _SFREQ_RANGE[0] <= sfreq <= _SFREQ_RANGE[1]
        if not plausible or count * sfreq > _MOST_VALUES_PER_S:
            raise self.nonsense(f"an impossible set-up, {count} channels at {sfreq:g} Hz")

    def close(self) -> None:
        self._closing.set()
        with suppress(OSError):  # wakes the thread, unless the connection is gone already
            self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def _cut(self) -> Message | None:
        start = self._header.size
        if len(self._buffer) < start:
            return None
        header = self._header.unpack_from(self._buffer)
        if (size := self._body_size(*header)) is None:
            raise self.nonsense("data that do not follow its protocol")
        if not 0 <= size <= MOST_BODY_BYTES:
            raise self.nonsense(f"a message that claims an impossible size, {size} bytes")
        if len(self._buffer) < start + size:
            return None
        body = bytes(self._buffer[start : start + size])
        del self._buffer[: start + size]
        return Message(header, body, self._arrival)

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                piece = self._socket.recv(_PIECE_BYTES)
            except TimeoutError:
                continue
            except OSError:
                piece = b""
            arrival = now()
            while self._pieces.full():
                if self._closing.wait(0.01):
                    return
            self._pieces.put((piece, arrival))
            if not piece:
                return
