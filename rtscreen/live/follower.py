"""Run a consumer of a session's data in its own thread, so that its crash or hang cannot stop the recording."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator

from rtscreen.core.signals import Item
from rtscreen.streams.ring import Reader

HUNG_S = 10.0


def ring_items(reader: Reader, wanted: Callable[[], int] = lambda: 1) -> Iterator[Item]:
    """Yield the reader's items until its ring is closed and drained, waking for ``wanted()`` samples at a time."""
    while not reader.finished:
        yield from reader.read(0.25, least=wanted())


class Follower:
    """Hands each of ``items`` to ``handle``. ``trouble`` describes a crash or hang, and is otherwise empty."""

    def __init__(self, name: str, items: Iterable[Item], handle: Callable[[Item], None]) -> None:
        self.name, self._failure = name, ""
        self._busy_since: float | None = None
        self._abandoned = False
        self._thread = threading.Thread(target=self._run, args=(items, handle), name=name, daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str:
        since = self._busy_since
        hung = since is not None and time.monotonic() - since > HUNG_S
        return self._failure or (f"The {self.name} is not responding." if hung else "")

    def finish(self) -> bool:
        """Wait for the end of the items, but not for a hang. Returns whether all were handled."""
        while self._thread.is_alive() and not self.trouble:
            self._thread.join(0.1)
        self._abandoned = True
        return not self.trouble

    def _run(self, items: Iterable[Item], handle: Callable[[Item], None]) -> None:
        try:
            for item in items:
                if self._abandoned:
                    return
                self._busy_since = time.monotonic()
                handle(item)
                self._busy_since = None
        except Exception as error:  # reported as an alarm; the recording goes on
            self._failure = f"The {self.name} failed ({error!r})."
