"""A whole session in Chromium: frames a second, its share of a core, and the time to the first trace.

The session is that of the latency benchmark, with ASR, recording and a viewer. It needs Chromium on PATH, which
draws in software here, so any graphics card does better.
"""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from rtscreen.live.files import SessionFiles
from tools.benchmarks import amplifier
from tools.benchmarks.rig import COMMAND, Line, amplifier_eeg, run, six_features, timing_model, verdict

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
        ("Its traces at 1920×1080, frames a second", f"{rate:.0f}", "", "", verdict("30", rate >= 30)),
        demo,
        foreign,
    ]


if __name__ == "__main__":
    raise SystemExit(run(lines))
