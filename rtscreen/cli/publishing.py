"""Publish a source to LSL from the terminal, for ``stream`` and ``replay``."""

import threading

from rtscreen.cli.signals import stop_on_signals
from rtscreen.cli.views.output import say
from rtscreen.core.errors import RtscreenError
from rtscreen.streams.lsl import OLDER_RECEIVERS
from rtscreen.streams.publisher import Publisher

_HEAD_START_S = 10.0


def publish(publisher: Publisher) -> None:
    """Publish until the source ends or the user stops it. A file waits a little for its first receiver."""
    layout, stopping, trouble = publisher.layout, threading.Event(), None
    with stop_on_signals(stopping):
        try:
            say(
                f"Publishing {publisher.name!r}: {len(layout.channels)} channels at {layout.sfreq:g} Hz. Ctrl-C stops.",
                OLDER_RECEIVERS,
            )
            if layout.replayed:
                say(f"It starts when a program connects, or in {_HEAD_START_S:g} s.")
                publisher.wait_for_receiver(_HEAD_START_S, stopping)
            publisher.start()
            told = 0
            while publisher.running and not stopping.wait(0.1):
                say(*(notes := publisher.notes)[told:])
                told = len(notes)
                if publisher.trouble != trouble and not publisher.failure:
                    trouble = publisher.trouble
                    say(f"ALARM (source): {trouble}" if trouble else "Alarm cleared (source).")
        finally:
            publisher.close(linger=not stopping.is_set())
    if publisher.failure:
        raise RtscreenError(publisher.trouble)
    say(f"Sent {publisher.samples_sent} samples.")
