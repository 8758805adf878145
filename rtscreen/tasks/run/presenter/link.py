"""The presenter's end of the pipes to the program that started it: one JSON object a line, each way."""

import json
import os
import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Any

_ORPHAN_S = 2.0


class ParentPipe:
    """Talks to the parent. Line one is ``request``; later ones set ``go`` and ``paused``, the end ``aborted``."""

    def __init__(self) -> None:
        self._out = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)  # whatever a library prints must not land among the messages
        self._in = os.fdopen(os.dup(0), "rb")
        self.request: dict[str, Any] = json.loads(self._in.readline() or sys.exit())
        self.go: dict[str, Any] | None = None
        self.paused = self.aborted = False
        self._outbox: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, **message: Any) -> None:
        """Queue a message without waiting, so that a busy parent cannot delay a frame."""
        self._outbox.put(message)

    def close(self) -> None:
        self._outbox.put(None)
        self._writer.join(_ORPHAN_S)

    def _write(self) -> None:
        with suppress(OSError):
            while (message := self._outbox.get()) is not None:
                self._out.write(json.dumps(message).encode() + b"\n")

    def _read(self) -> None:
        with suppress(OSError):
            for line in self._in:
                message = json.loads(line)
                self.paused, self.go = message.get("paused", self.paused), message.get("go", self.go)
        self.aborted = True
        if not self.request["check"]:
            time.sleep(_ORPHAN_S)
            os._exit(1)  # the parent has gone, and the orderly way out is stuck
