"""A long `rtscreen live` of 64 channels at 1 kHz, with dropouts, a source that dies and a viewer that comes and goes.

    python -m tools.soak [--hours 24]

The signal is simulated. Each second is sent as soon as the one before it is scored, so the session runs as fast
as it can and every window is timed from idle. It needs 1 GB of temporary space an hour. The exit status is 1 if
a check fails.
"""

import argparse
import json
import re
import subprocess
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect
from websockets.typing import Origin

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.lsl import now
from rtscreen.streams.publisher import Publisher
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from tools.benchmarks.rig import COMMAND, SFREQ, scratch
from tools.benchmarks.timing import markdown_table

_LOST = 750  # samples in each dropout
_LIVES, _SPANS_A_LIFE = 4, 4  # the source dies between lives, and drops packets between spans
_WINDOW_S, _TIMEOUT_S = 15, 120


class Gauges:
    """Waits for each window in the session's log, and notes its latency and the session's resident memory."""

    def __init__(self, process: subprocess.Popen[str], folder: Path) -> None:
        self._process, self._folder = psutil.Process(process.pid), folder
        self._log: IO[bytes] | None = None
        self.latency_s: list[float] = []
        self.memory_mb: list[float] = []

    def await_window(self, sent_at: float) -> None:
        if self._log is None:
            self._log = self._open_log()
            self._await_line()  # the header
        self._await_line()
        self.latency_s.append(now() - sent_at)
        self.memory_mb.append(self._process.memory_info().rss / 1e6)

    def close(self) -> None:
        if self._log:
            self._log.close()

    def _open_log(self) -> IO[bytes]:
        for _ in _polls():
            for path in self._folder.glob("*.windows.jsonl"):
                return path.open("rb")
        raise TimeoutError("the session has not begun")

    def _await_line(self) -> None:
        assert self._log
        if not any(self._log.readline().endswith(b"\n") for _ in _polls()):
            raise TimeoutError(f"window {len(self.latency_s) + 1} was never scored")


def _polls() -> Iterator[None]:
    deadline = time.monotonic() + _TIMEOUT_S
    while time.monotonic() < deadline:
        yield
        time.sleep(0.0005)


class Life:
    """A source that sends the ``spans`` of an endless signal, stamped from ``origin``. The ``last`` says so."""

    def __init__(self, loop: np.ndarray, spans: list[range], origin: float, last: bool) -> None:
        self._loop, self._spans, self._origin, self._last = loop, spans, origin, last
        self._seconds: Iterator[Chunk] = iter(())
        self.over = threading.Event()

    def keep_pace_with(self, gauges: Gauges) -> None:
        def seconds() -> Iterator[Chunk]:
            for span in self._spans:
                for count, start in enumerate(span[::SFREQ], 1):
                    numbers = np.arange(start, start + SFREQ)
                    chunk = Chunk(
                        self._loop[:, numbers % self._loop.shape[1]], self._origin + numbers / SFREQ
                    )
                    sent_at = now()
                    yield chunk
                    if count >= _WINDOW_S:
                        gauges.await_window(sent_at)

        self._seconds = seconds()

    def open(self) -> Layout:
        return Layout(SFREQ, identify(CAP64), "soak", simulated=True)

    def read(self) -> list[Chunk]:
        if (chunk := next(self._seconds, None)) is not None:
            return [chunk]
        if self._last:
            raise EOFError
        self.over.set()
        time.sleep(0.05)
        return []

    def close(self) -> None:
        self.over.set()


@dataclass(frozen=True)
class SoakResult:
    """What a soak measured, with memory and latency for each window. ``document`` is what the command printed."""

    sent: int
    dropped: int
    intact_on_disk: int
    document: dict[str, Any]
    visits: int
    speed: float
    memory_mb: np.ndarray
    latency_s: np.ndarray
    review_s: tuple[float, float]


def _spans(seconds: float) -> list[range]:
    edges = np.linspace(0, seconds, _LIVES * _SPANS_A_LIFE + 1).astype(int).tolist()
    return [
        range(start * SFREQ + at * _LOST, stop * SFREQ + at * _LOST)
        for at, (start, stop) in enumerate(pairwise(edges))
    ]


def _visit(address: str, done: threading.Event) -> bool:
    """Watch the session until traces have come, stall for a while, and leave. Returns whether traces came."""
    url, traces = f"{address.replace('http', 'ws', 1)}/watch", False
    with (
        suppress(OSError, WebSocketException),  # the session has ended
        connect(url, origin=Origin(address), proxy=None, max_size=None) as viewer,
    ):
        until = time.monotonic() + 3
        while time.monotonic() < until or not (traces or done.is_set()):
            with suppress(TimeoutError):
                if isinstance(viewer.recv(0.5), str):
                    viewer.send("visible")
                else:
                    traces = True
        time.sleep(1)
    return traces


def _address(process: subprocess.Popen[str]) -> tuple[str, str]:
    """The page's address, and the query that holds its token."""
    found = next(filter(None, (re.match(r"Display: (\S+)/(\S*)", line) for line in process.stderr or ())))
    return found[1], found[2]


@contextmanager
def _visited(process: subprocess.Popen[str]) -> Iterator[list[bool]]:
    address, visits, done = _address(process)[0], list[bool](), threading.Event()

    def come_and_go() -> None:
        while not done.wait(1):
            visits.append(_visit(address, done))

    visitor = threading.Thread(target=come_and_go)
    visitor.start()
    try:
        yield visits
    finally:
        done.set()
        visitor.join()


def _intact(path: Path, loop: np.ndarray, spans: list[range]) -> int:
    """How many samples of the file are the ones sent, at the times sent."""
    count = 0
    for chunk in rtscreen.read(path).chunks():
        numbers = np.round(chunk.times * SFREQ).astype(int)
        sent = any(int(numbers[0]) in span and int(numbers[-1]) in span for span in spans)
        count += len(chunk) * (sent and np.array_equal(chunk.data, loop[:, numbers % loop.shape[1]]))
    return count


def _review_s(recording: Path, seconds: float) -> tuple[float, float]:
    """How long the page's review takes to open the recording, and then to get its last ten seconds."""
    command = [*COMMAND, "serve", "--port=0", f"--out={recording.parent}"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:

        def ask(least_bytes: int, **request: object) -> float:
            body, began = json.dumps({"recording": recording.name, **request}).encode(), time.monotonic()
            if len(direct.open(f"{address}/review{token}", body, _TIMEOUT_S).read()) < least_bytes:
                raise SystemExit(f"The review's answer to {request} is too short.")
            return time.monotonic() - began

        try:
            address, token = _address(process)
            page = {"action": "samples", "start_s": seconds - 10, "stop_s": seconds}
            return ask(1, action="open"), ask(4 * len(CAP64) * 10 * SFREQ, **page)
        finally:
            process.kill()


def _publish(life: Life, publisher: Publisher, gauges: Gauges) -> None:
    try:
        life.keep_pace_with(gauges)
        publisher.wait_for_receiver(_TIMEOUT_S, threading.Event())
        publisher.start()
        life.over.wait()
    finally:
        publisher.close(linger=True)
    if publisher.failure:
        raise publisher.failure


def soak(folder: Path, seconds: float) -> SoakResult:
    loop, spans = SimulatedEeg(CAP64, SFREQ, 0)(61_001).astype(np.float32), _spans(seconds)
    origin, shares = now(), [spans[at : at + _SPANS_A_LIFE] for at in range(0, len(spans), _SPANS_A_LIFE)]
    lives = [Life(loop, share, origin, share is shares[-1]) for share in shares]
    first = Publisher(lives[0], "soak")
    command = [*COMMAND, "live", "--stream=soak", "--port=0", "--json", f"--out={folder}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        gauges = Gauges(process, folder)
        try:
            with _visited(process) as visits:
                for life in lives:
                    _publish(life, first if life is lives[0] else Publisher(life, "soak"), gauges)
                speed = seconds / (now() - origin)
            document = json.loads(process.communicate()[0])
        finally:
            process.kill()
            gauges.close()
    return SoakResult(
        sent=sum(map(len, spans)),
        dropped=_LOST * (len(spans) - 1),
        intact_on_disk=_intact(Path(document["recording"]), loop, spans),
        document=document,
        visits=sum(visits),
        speed=speed,
        memory_mb=np.array(gauges.memory_mb),
        latency_s=np.array(gauges.latency_s),
        review_s=_review_s(Path(document["recording"]), seconds),
    )


def medians(values: np.ndarray, parts: int) -> list[float]:
    return [float(np.median(part)) for part in np.array_split(values, parts)]


def checks(found: SoakResult, hours: int) -> list[tuple[str, str, bool]]:
    """Judge a soak. Memory and latency are medians over each hour, judged from the second on."""
    memory, latency, document = (
        medians(found.memory_mb, hours),
        medians(1e3 * found.latency_s, hours),
        found.document,
    )
    lost, windows = document["samples_lost"], document["windows_total"]
    recomputed = any("computed again" in note for note in document["notes"])
    return [
        ("Speed", f"{found.speed:.0f} times real time", found.speed > 1),
        (
            "Samples on disk, bit for bit",
            f"{found.intact_on_disk:,} of {found.sent:,} sent",
            found.intact_on_disk == found.sent,
        ),
        ("Dropouts counted", f"{lost:,} of {found.dropped:,} samples", lost == found.dropped),
        (
            "Windows scored live",
            f"{len(found.latency_s):,} of {windows:,}",
            len(found.latency_s) == windows and not recomputed,
        ),
        ("Visits by a viewer", f"{found.visits}", found.visits > 0),
        ("Report", "written" if document["report"] else "missing", bool(document["report"])),
        (
            "Review: open, then the last page",
            "{:.2f} s, {:.2f} s".format(*found.review_s),
            max(found.review_s) < _TIMEOUT_S,
        ),
        (
            "Memory in MB (stays within 2%)",
            " ".join(f"{value:.1f}" for value in memory),
            max(memory[1:]) < 1.02 * min(memory[1:]),
        ),
        (
            "Latency in ms (grows by under 25%)",
            " ".join(f"{value:.0f}" for value in latency),
            latency[-1] < 1.25 * latency[1],
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, choices=range(2, 169), default=24, metavar="N")
    hours = parser.parse_args().hours
    with scratch() as folder:
        results = checks(soak(folder, 3600 * hours), hours)
    rows = [(what, found, "passed" if passed else "FAILED") for what, found, passed in results]
    print(markdown_table(("Check", "Found", ""), rows))
    return 0 if all(passed for *_, passed in results) else 1


if __name__ == "__main__":
    raise SystemExit(main())
