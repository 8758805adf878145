"""A whole session in Chromium: frames a second, its share of a core, the time to the first trace, and paging.

The session is that of the latency benchmark, with ASR, recording and a viewer. It needs Chromium on PATH, which
draws in software here, so any graphics card does better.
"""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import edfio
import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from rtscreen.app.add_file import copy_recording
from rtscreen.core.channels import identify
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.live.files import SessionFiles
from tools.benchmarks import amplifier
from tools.benchmarks.rig import COMMAND, SFREQ, Line, amplifier_eeg, run, six_features, timing_model, verdict

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_SETTLE_S, _MEASURE_S = 35, 20  # by then ASR is calibrated and every panel is full
# The traces copy their ring of pixels, in one or two pieces, for each frame that they draw.
_COUNT_FRAMES = """
window.frameTimes = [];
const draw = CanvasRenderingContext2D.prototype.drawImage;
CanvasRenderingContext2D.prototype.drawImage = function (...values) {
  const now = document.timeline.currentTime;
  if (this.canvas.id === "traces" && frameTimes.at(-1) !== now) frameTimes.push(now);
  draw.apply(this, values);
};
"""
_LONG_MINUTES, _PAGES = 8 * 60, 15
# Goes to each time, and gives the seconds until that page is on the screen.
_TURN_PAGES = """async (times) => {
  const [field, card] = ["go-to", "traces-card"].map((id) => document.getElementById(id));
  const taken = [];
  for (const time of times) {
    await new Promise((done) => setTimeout(done, 500)); // in which the survey of faults resumes
    const began = performance.now();
    Object.assign(field, { value: time }).dispatchEvent(new Event("change"));
    while (card.ariaBusy) await new Promise(requestAnimationFrame);
    for (const _ of ["drawn", "shown"]) await new Promise(requestAnimationFrame);
    if (document.getElementById("traces-cover").hidden) taken.push((performance.now() - began) / 1000);
  }
  return taken;
}"""


@contextmanager
def _session(page: Page, *arguments: str) -> Iterator[tuple[psutil.Process, float]]:
    """Start the command and wait for its first trace. Yields the process, and the seconds that took."""
    command, began = [*COMMAND, *arguments, "--port=0"], time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            addresses = (re.match(r"Display: (\S+)", line) for line in process.stderr or ())
            page.goto(next(filter(None, addresses))[1])
            page.wait_for_function("() => frameTimes.length > 0", timeout=120_000)
            yield psutil.Process(process.pid), time.perf_counter() - began
        finally:
            process.kill()
            page.goto("about:blank")


def _core_share(process: psutil.Process, page: Page) -> float:
    process.cpu_percent()
    page.wait_for_timeout(1000 * _MEASURE_S)
    return process.cpu_percent()


def _first_trace(what: str, page: Page, *arguments: str) -> Line:
    times: list[float] = []
    while len(times) < 5:
        with _session(page, *arguments) as (_, seconds):
            times.append(seconds)
    median = float(np.median(times))
    return f"Warm start to first trace, {what}", f"{median:.1f} s", "", "", verdict("3 s", median <= 3)


def _long_edf(path: Path, names: tuple[str, ...], minute: np.ndarray) -> None:
    signals = [
        edfio.EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for name, row in zip(names, minute, strict=True)
    ]
    edfio.Edf(signals).write(path)
    content, header_bytes = path.read_bytes(), 256 * (len(names) + 1)
    with path.open("r+b") as file:
        file.write(
            content[:236] + f"{60 * _LONG_MINUTES:<8}".encode() + content[244:header_bytes]
        )  # the records
        for _ in range(_LONG_MINUTES):
            file.write(content[header_bytes:])


def _long_xdf(path: Path, names: tuple[str, ...], minute: np.ndarray) -> None:
    def chunks() -> Iterator[Chunk]:
        for second in range(60 * _LONG_MINUTES):
            at = second % 60 * SFREQ
            yield Chunk(minute[:, at : at + SFREQ], second + np.arange(SFREQ) / SFREQ)

    seconds = 60 * _LONG_MINUTES
    copy_recording(Recording(Layout(SFREQ, identify(names)), seconds * SFREQ, seconds, chunks), path)


def review_lines(page: Page, folder: Path, names: tuple[str, ...], minute: np.ndarray) -> list[Line]:
    """Pages from anywhere in eight hours of 64 channels at 1 kHz, while the overview's faults are being found."""
    found: list[Line] = []
    for kind, write in (("edf", _long_edf), ("xdf", _long_xdf)):
        write(file := folder / f"long.{kind}", names, minute)
        with file.open("r+b") as written:  # so that the disk is not still busy with it
            os.fsync(written.fileno())
        with _session(page, "serve", str(file)) as (_, opening_s):
            times = np.random.default_rng(0).integers(0, 60 * _LONG_MINUTES, _PAGES).tolist()
            usual = page.evaluate(_TURN_PAGES, times)
            for name, value in (("span", "30"), ("rows", "all")):
                page.select_option(f"[name={name}]", value)
            page.wait_for_selector("#traces-card:not([aria-busy])")
            fullest = page.evaluate(_TURN_PAGES, [at // 2 for at in times])
            page.evaluate("() => localStorage.clear()")
        file.unlink()
        found.append(
            (f"Review of eight hours as {kind.upper()}: first page", f"{opening_s:.1f} s", "", "", "")
        )
        for what, taken in (("10 s", usual), ("30 s and all traces", fullest)):
            met = len(taken) == _PAGES and max(taken) <= 0.5
            figures = f"{max(taken):.2f} s; median {np.median(taken):.2f} s"
            found.append((f"Slowest of {_PAGES} pages of {what}", figures, "", "", verdict("0.5 s", met)))
    return found


def lines(data: Path, folder: Path) -> list[Line]:
    names, samples = amplifier_eeg(data)
    timing_model(folder / "model", six_features(names).model_copy(update={"cleaning": ({"step": "asr"},)}))
    live = (
        "live",
        f"--stream={amplifier.NAME}",
        f"--model={folder / 'model'}",
        f"--out={folder / 'watched'}",
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(_COUNT_FRAMES)
        with amplifier.amplifier(names, samples):
            with _session(page, *live) as (process, _):
                page.select_option("[name=rows]", "all")
                page.wait_for_timeout(1000 * _SETTLE_S)
                page.evaluate("() => { frameTimes.length = 0; }")
                watched = _core_share(process, page)
                rate = 1000 / np.diff(page.evaluate("() => frameTimes")).mean()
                page.goto("about:blank")
                unwatched = _core_share(process, page)
            scores = SessionFiles(next((folder / "watched").glob("*.xdf"))).read_windows()[:, 2]
            if not np.isfinite(scores[-2 * _MEASURE_S :]).all():
                raise SystemExit("Some windows were not scored, so the session did less than its full work.")
            foreign = _first_trace("another program's stream", page, *live[:2])
        demo = _first_trace("`demo`", page, "demo")
        reviewing = review_lines(page, folder, names, samples)
        browser.close()
    return [
        (
            "That session with ASR and one viewer, of one core",
            f"{watched:.0f}%",
            "",
            "",
            verdict("under 30%", watched < 30),
        ),
        ("The same with no viewer", f"{unwatched:.0f}%", "", "", ""),
        ("All its traces at 1920×1080, frames a second", f"{rate:.0f}", "", "", verdict("30", rate >= 30)),
        demo,
        foreign,
        *reviewing,
    ]


if __name__ == "__main__":
    raise SystemExit(run(lines))
