"""Chromium on rtscreen's page. It must be on PATH, and draws in software here, so any graphics card does better."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright

from tools.benchmarks.release import Version

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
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
def chromium() -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(_COUNT_FRAMES)
        yield page
        browser.close()


def line_of(process: subprocess.Popen[str], pattern: str) -> re.Match[str]:
    """Read standard error up to the first line that begins with ``pattern``."""
    return next(filter(None, (re.match(pattern, line) for line in process.stderr or ())))


@contextmanager
def watching(
    page: Page, version: Version, *arguments: object, **environment: str
) -> Iterator[tuple[subprocess.Popen[str], float]]:
    """Start a command and wait for its first trace. Yields the process, and the seconds that took."""
    began = time.perf_counter()
    with version.start("-m", "rtscreen", *arguments, "--port=0", **environment) as process:
        try:
            page.goto(line_of(process, r"Display: (\S+)")[1])
            page.wait_for_function("() => frameTimes.length > 0", timeout=120_000)
            yield process, time.perf_counter() - began
        finally:
            process.kill()
            page.goto("about:blank")
