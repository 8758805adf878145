"""Turn Ctrl-C and other signals into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rtscreen.core.system import stop_before_closing


@contextmanager
def stop_on_signals(stopping: threading.Event) -> Iterator[list[int]]:
    """Set ``stopping`` on every Ctrl-C, SIGTERM, closed terminal or log-off. Yields the signals received."""
    received: list[int] = []

    def request(number: int, _: object) -> None:
        received.append(number)
        # The interrupted thread may hold the event's lock, so another one sets it.
        threading.Thread(target=stopping.set, name="stop request").start()

    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
    ]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup
        numbers.remove(signal.SIGHUP)
    before = {number: signal.signal(number, request) for number in numbers}
    try:
        with stop_before_closing(lambda: request(signal.SIGTERM, None)):
            yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
