"""An open LSL inlet and the offset of its clock."""

import time
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from rtscreen.core.errors import DeviceError
from rtscreen.core.text import utf8_or_windows
from rtscreen.streams.discovery import Stream
from rtscreen.streams.lsl import pylsl

_TIMEOUT_S = 3.0
_BUFFER_S = 360  # a full inlet drops its oldest samples


class Connection:
    """An LSL inlet. Any failure is a final DeviceError: liblsl's recovery waits for ever and hides a new rate."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._offset_s, self._offset_due = 0.0, 0.0
        try:
            self._inlet = pylsl().StreamInlet(stream.info, max_buflen=_BUFFER_S, recover=False, as_numpy=True)
            self._full_info = self._inlet.info(_TIMEOUT_S)
            if not stream.is_local:
                self._offset_s = self._inlet.time_correction(_TIMEOUT_S)
            self._inlet.open_stream(_TIMEOUT_S)
        except RuntimeError:
            raise DeviceError(
                f"The stream {stream} is visible but does not answer. Restart its program, or open the firewall."
            ) from None

    def description(self) -> Element | None:
        """The ``desc`` element of the stream's header, if it has one that can be read."""
        with suppress(ParseError):
            return fromstring(utf8_or_windows(self._full_info.as_xml)).find("desc")
        return None

    @property
    def offset_s(self) -> float:
        """What to add to a stamp to get this computer's clock. Streams on this computer share it."""
        if not self.stream.is_local and time.monotonic() > self._offset_due:
            self._offset_due = time.monotonic() + 2.0
            with suppress(RuntimeError):  # the last estimate holds until the stream answers or is found lost
                self._offset_s = self._inlet.time_correction(0.0)
        return self._offset_s

    def pull(self, timeout_s: float, most: int) -> tuple[np.ndarray, np.ndarray]:
        """``(samples, channels)`` and their stamps, as soon as there are any."""
        try:
            first, stamps = self._inlet.pull_chunk(timeout_s, 1)
        except RuntimeError:
            raise DeviceError(f"The stream {self.stream.name!r} has closed.") from None
        with suppress(RuntimeError):  # keep the sample in hand; the next pull reports the loss
            if len(stamps):
                rest, more = self._inlet.pull_chunk(0.0, most)
                return np.concatenate([first, rest]), np.concatenate([stamps, more])
        return first, stamps

    def close(self) -> None:
        """Drop the inlet. pylsl destroys it with its last reference, which must come before any outlet goes."""
        self._inlet = None
