"""A long session of 64 channels at 1 kHz, faster than real time, with dropouts and a viewer that comes and goes.

    python -m tools.soak [--hours 8] [--speed 40]

The signal is simulated. It needs 1 GB of temporary space an hour. The exit status is 1 if a check fails.
"""

import argparse
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
from websockets.sync.client import connect
from websockets.typing import Origin

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Chunk, Layout
from rtscreen.display.address import LOOPBACK, listen
from rtscreen.display.server import Display
from rtscreen.display.station import Station
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.streams.lsl import now
from rtscreen.streams.pacing import Pace
from rtscreen.streams.publisher import Publisher
from rtscreen_drivers.simulated_eeg import SimulatedEeg
from tools.benchmarks.latency import watch_scores
from tools.benchmarks.rig import SFREQ, scratch
from tools.benchmarks.timing import markdown_table

_LOST = 750  # samples in each dropout
_LIVES, _DROPOUTS_A_LIFE = 4, 3  # the source dies between lives, and drops packets within them


class Life:
    """A source that sends the ``spans`` of an endless signal, stamped from ``origin``, and then falls silent."""

    def __init__(self, loop: np.ndarray, spans: list[range], origin: float, speed: float) -> None:
        self._loop, self._spans, self._origin, self._speed = loop, spans, origin, speed
        self._pace: Pace | None = None
        self._position = spans[0].start
        self.sent_at: list[tuple[float, float]] = []  # the stamp of each chunk's last sample, and its moment

    def open(self) -> Layout:
        return Layout(SFREQ, identify(CAP64), "soak", simulated=True)

    def read(self) -> list[Chunk]:
        first = self._spans[0].start
        pace = self._pace = self._pace or Pace(self._speed)
        due = first + int(pace.wait((self._position - first) / SFREQ) * SFREQ)
        parts = [np.arange(max(span.start, self._position), min(span.stop, due)) for span in self._spans]
        self._position = due
        chunks = [
            Chunk(self._loop.take(part, 1, mode="wrap"), self._origin + part / SFREQ)
            for part in parts
            if len(part)
        ]
        self.sent_at += [(chunk.times[-1], now()) for chunk in chunks]
        return chunks

    @property
    def long_over(self) -> bool:
        """What has not arrived by now never will."""
        return self._position > self._spans[-1].stop + 30 * self._speed * SFREQ

    def close(self) -> None:
        """Nothing is held open."""


@dataclass(frozen=True)
class Findings:
    """``memory_mb`` and ``latency_s`` run through the session, in order."""

    sent: int
    dropped: int
    intact_on_disk: int
    counted_lost: int
    recomputed: bool
    visits: int
    memory_mb: np.ndarray
    latency_s: np.ndarray


def _spans(seconds: float) -> list[range]:
    edges = np.linspace(0, seconds * SFREQ, _LIVES * (_DROPOUTS_A_LIFE + 1) + 1).astype(int).tolist()
    return [range(start + _LOST * bool(start), stop) for start, stop in pairwise(edges)]


def _visit(url: str, done: threading.Event, visits: list[int]) -> None:
    """Watch for a while, stall for a while, leave, and come back."""
    address = url.rstrip("/")
    while not done.wait(1):
        with connect(
            f"{address.replace('http', 'ws', 1)}/watch", origin=Origin(address), proxy=None, max_size=None
        ) as viewer:
            frames, until = 0, time.monotonic() + 3
            while time.monotonic() < until:
                with suppress(TimeoutError):
                    if isinstance(viewer.recv(0.5), str):
                        viewer.send("visible")
                    else:
                        frames += 1
            done.wait(1)
            visits += [frames] * bool(frames)


def _intact(path: Path, loop: np.ndarray, spans: list[range]) -> int:
    """How many samples of the file are the ones sent, at the times sent."""
    count = 0
    for chunk in rtscreen.read(path).chunks():
        numbers = np.round(chunk.times * SFREQ).astype(int)
        sent = any(numbers[0] in span and numbers[-1] in span for span in spans)
        count += len(chunk) * (sent and np.array_equal(chunk.data, loop.take(numbers, 1, mode="wrap")))
    return count


def _publish(lives: list[Life], first: Publisher, session: Session, totals: list[int]) -> list[float]:
    """Each life to its end. Returns the resident memory, in MB, about twice a second."""
    memory, process = [], psutil.Process()
    for life, total in zip(lives, totals, strict=True):
        publisher = first if life is lives[0] else Publisher(life, first.name)
        publisher.wait_for_receiver(30, session.stopping)
        publisher.start()
        while session.acquisition.samples_received < total and not life.long_over:
            time.sleep(0.5)
            memory.append(process.memory_info().rss / 1e6)
        publisher.close()
    return memory


def soak(folder: Path, seconds: float, speed: float) -> Findings:
    loop, spans = SimulatedEeg(CAP64, SFREQ, 0)(61_001).astype(np.float32), _spans(seconds)
    size, origin = _DROPOUTS_A_LIFE + 1, now()
    lives = [Life(loop, spans[at : at + size], origin, speed) for at in range(0, len(spans), size)]
    totals = np.cumsum([len(span) for span in spans])[size - 1 :: size].tolist()

    first = Publisher(lives[0], "soak")
    session = Session(Plan(stream="soak", model="wearable", folder=folder))
    scores, visits = watch_scores(session), list[int]()
    display = Display(Station(folder, lambda _: None, serving=False), *listen(LOOPBACK, 0), print)
    visitor = threading.Thread(target=_visit, args=(display.address.url, session.stopping, visits))
    try:
        display.station.show(session)
        session.start()
        visitor.start()
        memory = _publish(lives, first, session, totals)
    finally:
        outcome = session.finish()
        visitor.join()
        display.close()

    stamps, moments = np.array([entry for life in lives for entry in life.sent_at]).T
    ends, scored_at = np.array(scores).T
    return Findings(
        sent=totals[-1],
        dropped=_LOST * (len(spans) - 1),
        intact_on_disk=_intact(session.files.recording, loop, spans),
        counted_lost=outcome.document["samples_lost"],
        recomputed=any("computed again" in note for note in outcome.result.notes),
        visits=len(visits),
        memory_mb=np.array(memory),
        latency_s=scored_at - moments[np.searchsorted(stamps, ends - 1e-6)],
    )


def checks(found: Findings) -> list[tuple[str, str, bool]]:
    """Memory and latency compare the second tenth of the session with the last."""
    memory, latency = (
        [np.median(np.array_split(v, 10)[n]) for n in (1, 9)]
        for v in (found.memory_mb, 1e3 * found.latency_s)
    )
    return [
        (
            "Samples on disk, bit for bit",
            f"{found.intact_on_disk:,} of {found.sent:,} sent",
            found.intact_on_disk == found.sent,
        ),
        (
            "Dropouts counted",
            f"{found.counted_lost:,} of {found.dropped:,} samples",
            found.counted_lost == found.dropped,
        ),
        (
            "Windows scored live",
            f"{len(found.latency_s):,}, with none skipped" if not found.recomputed else "some skipped",
            not found.recomputed,
        ),
        ("Visits by a viewer", f"{found.visits}", found.visits > 0),
        (
            "Memory, early and late (within 10%)",
            "{:.0f} MB, {:.0f} MB".format(*memory),
            memory[1] < 1.1 * memory[0],
        ),
        (
            "Median latency, early and late (within 25%)",
            "{:.1f} ms, {:.1f} ms".format(*latency),
            latency[1] < 1.25 * latency[0],
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=float, default=8.0)
    parser.add_argument("--speed", type=float, default=40.0)
    arguments = parser.parse_args()
    with scratch() as folder:
        results = checks(soak(folder, 3600 * arguments.hours, arguments.speed))
    rows = [(what, found, "passed" if passed else "FAILED") for what, found, passed in results]
    print(markdown_table(("Check", "Found", ""), rows))
    return 0 if all(passed for *_, passed in results) else 1


if __name__ == "__main__":
    raise SystemExit(main())
