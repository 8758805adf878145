"""The display at 64 channels and 1 kHz: frames a second, the session's processor time, and time to the first trace.

    python -m tools.benchmarks.display

Needs playwright, psutil, and Chromium on PATH. Chromium draws in software here, so any graphics card does better.
"""

import json
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from rtscreen.screening.model import bundled_folders
from tools.benchmarks.rig import scratch, verdict
from tools.benchmarks.timing import markdown_table

HEADER = ("Measure", "Result", "Target")
_SOURCE = ("--device", "simulator", "--channels", "64", "--sfreq", "1000")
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


def _model_with_asr(folder: Path) -> Path:
    model = Path(shutil.copytree(next(iter(bundled_folders().values())), folder / "model"))
    description = json.loads((model / "model.json").read_text(encoding="utf-8"))
    description["inputs"]["cleaning"] = [{"step": "asr"}]
    (model / "model.json").write_text(json.dumps(description), encoding="utf-8")
    return model


@contextmanager
def _session(page: Page, folder: Path, model: Path) -> Iterator[tuple[psutil.Process, float]]:
    """The command once its first trace is drawn, and the seconds that took."""
    command = [
        sys.executable,
        "-m",
        "rtscreen",
        "live",
        *_SOURCE,
        f"--model={model}",
        f"--out={folder}",
        "--port=0",
    ]
    began = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            page.goto(
                next(
                    found[1] for line in process.stderr or () if (found := re.match(r"Display: (\S+)", line))
                )
            )
            page.wait_for_function("() => frameTimes.length > 0", timeout=120_000)
            yield psutil.Process(process.pid), time.perf_counter() - began
        finally:
            process.kill()


def _core_share(process: psutil.Process, page: Page) -> float:
    process.cpu_percent()
    page.wait_for_timeout(1000 * _MEASURE_S)
    return process.cpu_percent()


def rows() -> list[tuple[str, str, str]]:
    """Simulator, recorder, screening with ASR and the server are all in the process whose time is counted."""
    with scratch() as folder, sync_playwright() as playwright:
        model = _model_with_asr(folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(_COUNT_FRAMES)
        with _session(page, folder, model) as (process, _):
            page.wait_for_timeout(1000 * _SETTLE_S)
            page.evaluate("() => { frameTimes.length = 0; }")
            watched = _core_share(process, page)
            steps_ms = np.diff(page.evaluate("() => frameTimes"))
            page.goto("about:blank")
            unwatched = _core_share(process, page)
        with _session(page, folder, model) as (_, first_trace_s):
            browser.close()
    return [
        (
            "Frames a second at 1920×1080",
            f"{1000 / steps_ms.mean():.0f}",
            verdict("30 or more", 1000 / steps_ms.mean() >= 30),
        ),
        ("Time between frames, 99th percentile", f"{np.percentile(steps_ms, 99):.0f} ms", ""),
        ("Share of one core, one viewer", f"{watched:.0f}%", verdict("under 30%", watched < 30)),
        ("Share of one core, no viewer", f"{unwatched:.0f}%", ""),
        ("Command to first trace, warm", f"{first_trace_s:.1f} s", verdict("under 3 s", first_trace_s < 3)),
    ]


if __name__ == "__main__":
    print(table := markdown_table(HEADER, rows()))
    raise SystemExit("MISSED" in table)
