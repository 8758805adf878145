"""Starts the presenter and talks to it. This side never imports pygame."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.markers import Marker
from rtscreen.core.system import own_process_group
from rtscreen.tasks.protocol import Protocol

STREAM_NAME = "rtscreen task"
_ENVIRONMENT = {
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",  # real pixels, whatever Windows scales by
    "OPENBLAS_NUM_THREADS": "1",
}
_START_S, _HUNG_S, _EXIT_S = 60.0, 10.0, 5.0


class Presenter:
    """Controls the presenter's process, which ends when its input closes and so cannot outlive this one.

    A thread keeps the attributes up to date, and calls ``on_pause`` when the pause key is pressed in the window.
    """

    def __init__(
        self,
        protocol: Protocol,
        *,
        check: bool = False,
        silent: bool = False,
        on_pause: Callable[[bool], None] = lambda _: None,
    ) -> None:
        self.markers: list[Marker] = []
        self.said: dict[str, Any] = {}  # the latest value of each message
        self._on_pause, self._sending = on_pause, threading.Lock()
        self._silent_at = time.monotonic() + _START_S
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rtscreen.tasks.run.presenter"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | _ENVIRONMENT,
            **own_process_group(),  # Ctrl-C is for the parent, which then stops it in order
        )
        self._send(protocol=protocol.model_dump(mode="json"), check=check, silent=silent)
        self._listener = threading.Thread(target=self._listen, name="presenter listener", daemon=True)
        self._listener.start()

    @property
    def running(self) -> bool:
        return self._listener.is_alive()

    @property
    def hung(self) -> bool:
        return self.running and time.monotonic() > self._silent_at

    @property
    def failure(self) -> str:
        """Why it has ended before its work was done."""
        if self.running or self.said.keys() & {"ending", "equipment"}:
            return ""
        return str(self.said.get("error"))

    def go(self, simulated: bool) -> None:
        """Begin. With a ``simulated`` participant, no key is waited for."""
        self._send(go={"simulated": simulated})

    def pause(self, paused: bool) -> None:
        self._send(paused=paused)

    def join(self, timeout_s: float) -> None:
        self._listener.join(timeout_s)

    def stop(self) -> None:
        """Abort whatever is left, and leave no process."""
        assert self._process.stdin
        with self._sending, suppress(OSError):
            self._process.stdin.close()
        self.join(_EXIT_S)
        if self.running:
            self._process.kill()
        self._listener.join()

    def _send(self, **message: Any) -> None:
        assert self._process.stdin
        with self._sending, suppress(OSError, ValueError):  # it has ended, which ``failure`` reports
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines, self._errors as errors:
            for line in lines:
                with suppress(ValueError):  # printed during its start-up, or cut short by its death
                    self._take(dict(json.loads(line)))
            status = self._process.wait()
            errors.seek(0)
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        self.said.setdefault("error", last_words if status == 1 and last_words else f"exit status {status}")

    def _take(self, message: dict[str, Any]) -> None:
        self._silent_at = time.monotonic() + _HUNG_S
        self.said = self.said | message
        if "marker" in message:
            self.markers.append(Marker(message["time"], message["marker"]))
        if "paused" in message:
            self._on_pause(message["paused"])


@dataclass(frozen=True)
class Equipment:
    """Whether there is the screen and the sound that a protocol needs, and what to say about them."""

    screen: bool
    sound: bool
    notes: list[str]

    def require(self) -> None:
        if not self.screen:
            raise InputError(
                "No screen was found for the stimuli. Run this on a desktop (on Linux, DISPLAY must be set), "
                "or use a protocol of rest blocks with `window = false`."
            )
        if not self.sound:
            raise InputError(
                "No sound device was found. Connect speakers or earphones; or, if the protocol has no listening "
                "block, give --no-sound and tell the participant when to open their eyes."
            )


def check_equipment(protocol: Protocol) -> Equipment:
    """Check screen and sound without a window. A missing monitor or unplayable audio file is an InputError."""
    if not protocol.window and not protocol.needs_sound:
        return Equipment(True, True, [])
    presenter = Presenter(protocol, check=True)
    try:
        presenter.join(_START_S)
    finally:
        presenter.stop()
    if "refusal" in presenter.said:
        raise InputError(presenter.said["refusal"])
    if presenter.failure:
        raise RtscreenError(
            f"The screen and sound could not be checked ({presenter.failure}). Reinstall pygame-ce."
        )
    return Equipment(**presenter.said["equipment"])
