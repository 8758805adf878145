"""Another program's LSL stream with faults to order, and sessions to receive it."""

import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager

import numpy as np

from rtscreen.core.montages import WEARABLE
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.lsl import now, pylsl
from tests.support import COMMAND, wait_until


def noise(numbers, channels):
    """EEG-sized values that depend on the sample's number alone, as ``(channels, samples)``."""
    return 30 * np.sin(np.outer(1.1 + np.arange(channels), numbers % 99_991) ** 2)


class Amplifier:
    """Sample n is taken at ``origin + n × period``; the last channel carries n. Set the attributes for faults.

    No sample is taken while ``lock`` is held.
    """

    def __init__(self, name=None, sfreq=250, labels=WEARABLE, unit="microvolts", kind="float32", **options):
        self.name, self.sfreq = name or f"amp-{uuid.uuid4().hex[:8]}", sfreq
        self.period = (1 + options.get("drift", 0)) / sfreq
        self.scale, self.shift = options.get("scale", 1), options.get("shift", 0.0)
        self.silent, self.dropped, self.nans, self.marked, self.jumps = False, (), (), (), {}
        self.count, self._labels = 0, labels
        declared = options.get("declared_sfreq", sfreq)
        info = pylsl().StreamInfo(
            self.name, "EEG", len(labels) + 1, declared, kind, options.get("source_id", "")
        )
        if options.get("described", True):
            info.set_channel_labels([*labels, "counter"])
            info.set_channel_units([unit] * len(labels) + ["count"])
        self._outlet = pylsl().StreamOutlet(info)
        self._markers = pylsl().StreamOutlet(
            pylsl().StreamInfo(f"{self.name} events", "Markers", 1, 0, "int32", "")
        )
        self.origin, self._stop = now(), threading.Event()
        self.lock = threading.Lock()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        while not self._stop.wait(0.01):
            with self.lock:
                numbers = np.arange(self.count, int((now() - self.origin) / self.period))
                self.count += len(numbers)
            stamps = self.origin + numbers * self.period + self.shift
            stamps += sum(seconds * (numbers >= at) for at, seconds in self.jumps.items())
            for number, stamp in zip(numbers, stamps, strict=True):
                if number in self.marked:
                    self._markers.push_sample([number], stamp)
            values = noise(numbers, len(self._labels)) * self.scale
            values[:, np.isin(numbers, self.nans)] = np.nan
            sent = ~np.isin(numbers, self.dropped) & (not self.silent)
            if sent.any():
                self._outlet.push_chunk(np.vstack([values, numbers]).T[sent], stamps[sent].tolist())

    def close(self):
        self._stop.set()
        self._thread.join()
        self._outlet = self._markers = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


@contextmanager
def running(folder, **plan):
    """A started session; after the block, its ``outcome`` is set."""
    session = Session(Plan(folder=folder, model="wearable", **plan))
    try:
        session.start()
        yield session
    finally:
        session.outcome = session.finish()


def gather(session, seconds):
    """Wait for that much more signal."""
    goal = session.acquisition.samples_received + seconds * session.layout.sfreq
    wait_until(lambda: session.acquisition.samples_received >= goal)


def search_until(*source_ids):
    """The visible streams, once these are among them. One search on a busy machine may miss a stream."""
    return next(seen for seen in iter(visible_streams, None) if {s.source_id for s in seen} >= {*source_ids})


def catch_up(session, seconds):
    """Wait for a real-time source's signal up to ``seconds`` from now, however far the session lags."""
    goal = now() + seconds
    wait_until(lambda: (session.acquisition.last_time or 0) >= goal)


@contextmanager
def command(*arguments, patch="", **options):
    """The installed command in a process group of its own. ``patch`` is Python that runs before it."""
    start = (
        [sys.executable, "-c", f"{patch}; from rtscreen.cli.app import main; main()"] if patch else COMMAND
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([*start, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def line_with(process, text):
    """Read standard error up to the first line that holds ``text``."""
    seen = []
    for line in process.stderr:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"{text!r} never came: {''.join(seen)}")


def recorded(folder, at_least_bytes):
    """The one recording in ``folder``, once it has that size."""
    return wait_until(
        lambda: next((p for p in folder.glob("*.xdf") if p.stat().st_size >= at_least_bytes), None)
    )
