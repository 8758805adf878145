"""Runs a source and publishes it to LSL, connecting again when the device fails."""

import threading
import time
import uuid
from collections.abc import Callable

from rtscreen.core.errors import DeviceError, InputError, RtscreenError
from rtscreen.core.markers import STREAM_END, Marker
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.streams.discovery import Stream
from rtscreen.streams.driver import Source
from rtscreen.streams.impedance import ImpedanceMeter
from rtscreen.streams.lsl import now, pylsl
from rtscreen.streams.outlets import COMPANION_SUFFIX, OWN_PREFIX, MarkerOutlet, SampleOutlet

_SILENT_S = 3.0  # a device that sends nothing for this long is closed and opened again
_RETRY_S = 0.5
_LINGER_S = 1.0  # LSL discards what a receiver has not pulled when the outlet closes


class Publisher:
    """Publishes a source to LSL. It opens the source at once, so that a bad setting is reported early.

    ``trouble`` says why the device is not delivering, and ``failure`` holds what stopped it for good.
    """

    def __init__(self, source: Source, name: str) -> None:
        if not name.strip():
            raise InputError("A stream needs a name. Give one with --name.")
        pylsl()  # if liblsl is missing, say so before a device is opened
        self.name, self.source_id = name, f"{OWN_PREFIX}{uuid.uuid4().hex}"
        self.trouble: str | None = None
        self.failure: BaseException | None = None
        self.samples_sent = 0
        self.last_time: float | None = None
        self.source, self._stopping = source, threading.Event()
        self._thread: threading.Thread | None = None
        self.impedance = ImpedanceMeter(source)
        try:
            self.layout = source.open()
            self._markers: MarkerOutlet | None = MarkerOutlet(
                f"{name} markers", self.source_id + COMPANION_SUFFIX
            )
            self._samples: SampleOutlet | None = SampleOutlet(name, self.source_id, self.layout)
        except BaseException as error:
            source.close()
            if isinstance(error, DeviceError):
                raise InputError(str(error)) from None
            raise

    @property
    def notes(self) -> list[str]:
        """What the driver has to tell the user, if it keeps ``notes``."""
        return list(getattr(self.source, "notes", ()))

    @property
    def can_wait(self) -> bool:
        """Whether the source can be held back, as a file or a simulation can and a person's signal cannot."""
        return self.layout.replayed or self.layout.simulated

    def streams(self) -> list[Stream]:
        """The stream of samples and that of markers, for a receiver in this process."""
        return [outlet.stream() for outlet in (self._samples, self._markers) if outlet]

    def wait_for_receiver(self, timeout_s: float, stopping: threading.Event) -> None:
        """Wait until a program has connected, and a moment longer for its second inlet."""
        deadline = time.monotonic() + timeout_s
        while time.monotonic() < deadline and not stopping.wait(0.02):
            heard = [outlet.heard for outlet in (self._samples, self._markers) if outlet]
            if all(heard):
                return
            if any(heard):
                deadline = min(deadline, time.monotonic() + 2.0)

    def start(self, held_back: Callable[[], bool] | None = None) -> None:
        """Publish in a thread. The source is not read while ``held_back()`` is true."""
        self._held_back = held_back
        self._thread = threading.Thread(target=self._run, name="publisher", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def stop(self) -> None:
        """Have the thread stop reading and release the device. The outlets stay open until ``close``."""
        self._stopping.set()

    def close(self, linger: bool = False) -> None:
        self.stop()
        if self._thread:
            self._thread.join(10)
        else:
            self.source.close()
        deadline = time.monotonic() + _LINGER_S * linger
        while self._samples and self._samples.heard and time.monotonic() < deadline:
            time.sleep(0.02)
        self._samples = self._markers = None

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                try:
                    self._pump()
                except DeviceError as error:
                    self.trouble = str(error)
                    self._reconnect()
        except EOFError:
            self._publish(Marker(self.last_time or now(), STREAM_END))
        except Exception as error:  # a driver's bug must end in an alarm, not in silence
            self.failure, self.trouble = error, f"The source failed: {error}"
        finally:
            self._close_source()

    def _close_source(self) -> None:
        try:
            self._publish(*self.impedance.abandon())
        finally:
            self.source.close()

    def _pump(self) -> None:
        heard_at = time.monotonic()
        while not self._stopping.is_set():
            if self.impedance.due:
                self._publish(*self.impedance.begin())
                self.impedance.switch()
                heard_at = time.monotonic()
            if self._held_back and self._held_back():
                self._stopping.wait(0.005)
                continue
            for item in self.source.read():
                self._publish(*self.impedance.sift(item))
                heard_at, self.trouble = time.monotonic(), None
            if time.monotonic() - heard_at > _SILENT_S and not self.can_wait:
                raise DeviceError("The device has stopped sending. Check its power, cable and software.")

    def _reconnect(self) -> None:
        while True:
            self._close_source()
            if self._stopping.wait(_RETRY_S):
                return
            try:
                self._publish(self.source.open())
                self.impedance.wanted = False
                return
            except RtscreenError as error:  # an unplugged port looks like a wrong setting, but may come back
                self.trouble = str(error)

    def _publish(self, *items: Item) -> None:
        for item in items:
            self._send(item)

    def _send(self, item: Item) -> None:
        if isinstance(item, Marker) and self._markers:
            self._markers.push(item)
        elif isinstance(item, Chunk) and len(item) and self._samples:
            self._samples.push(item)
            self.samples_sent += len(item)
            self.last_time = float(item.times[-1])
        elif isinstance(item, Layout) and item != self.layout:
            self._stopping.wait(_LINGER_S * self.can_wait)
            self.layout, self._samples = item, None
            self._samples = SampleOutlet(self.name, self.source_id, item)
            deadline = time.monotonic() + 10 * self.can_wait
            while time.monotonic() < deadline and not self._samples.heard and not self._stopping.wait(0.02):
                pass
