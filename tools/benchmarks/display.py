"""A whole session in Chromium: its share of a core, frames a second, and the time to the first trace.

The session is that of the latency benchmark, with ASR, recording and a viewer.
"""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page

from rtscreen.recordings.session_files import SessionFiles
from tools.benchmarks import amplifier, release
from tools.benchmarks.browser import chromium, line_of, watching
from tools.benchmarks.release import Version
from tools.benchmarks.rig import Line, alone, amplifier_eeg, compared, run, six_features, timing_model

_SETTLE_S, _MEASURE_S = 35, 20  # by then ASR is calibrated and every panel is full


def _watched(page: Page, version: Version, folder: Path) -> tuple[float, float]:
    """The session's share of a core in percent, and the frames a second of its traces."""
    out = Path(tempfile.mkdtemp(dir=folder))
    live = "live", f"--stream={amplifier.NAME}", f"--model={folder / 'model'}", f"--out={out}"
    with watching(page, version, *live) as (started, _):
        if page.locator("[name=rows]").count():  # the release always draws all
            page.select_option("[name=rows]", "all")
        page.wait_for_timeout(1000 * _SETTLE_S)
        page.evaluate("() => { frameTimes.length = 0; }")
        process = psutil.Process(started.pid)
        process.cpu_percent()
        page.wait_for_timeout(1000 * _MEASURE_S)
        found = process.cpu_percent(), 1000 / np.diff(page.evaluate("() => frameTimes")).mean()
    if not np.isfinite(SessionFiles(next(out.glob("*.xdf"))).read_windows()[-_MEASURE_S:, 2]).all():
        raise SystemExit("Some windows were not scored, so the session did less than its full work.")
    return found


def _warm_start(what: str, page: Page, *arguments: str) -> Line:
    def first_trace_s(version: Version) -> float:
        with watching(page, version, *arguments) as (_, seconds):
            return seconds

    ours_s, earlier_s = (float(np.median(times[1:])) for times in release.in_turn(6, first_trace_s))
    return compared(f"Warm start to first trace, {what}", ours_s, release.NAME, earlier_s)


def _first_run_s(page: Page, version: Version, folder: Path) -> tuple[float, float]:
    """The demo with nothing compiled: seconds to the first trace, and until the analysis is ready."""
    began, nothing_compiled = time.perf_counter(), tempfile.mkdtemp(dir=folder)
    with watching(page, version, "demo", "--json", NUMBA_CACHE_DIR=nothing_compiled) as (process, trace_s):
        line_of(process, "Recording to")
        ready_s = time.perf_counter() - began
        process.terminate()
        if json.loads(process.communicate()[0])["samples_lost"]:
            raise SystemExit("The first run lost samples.")
    return trace_s, ready_s


def lines(data: Path, folder: Path) -> list[Line]:
    names, samples = amplifier_eeg(data)
    timing_model(folder / "model", six_features(names).model_copy(update={"cleaning": ({"step": "asr"},)}))
    with chromium() as page:
        with amplifier.amplifier(names, samples):
            watched = release.in_turn(2, lambda version: _watched(page, version, folder))
            foreign = _warm_start("another program's stream", page, "live", f"--stream={amplifier.NAME}")
        demo = _warm_start("`demo`", page, "demo")
        [ours_s], [earlier_s] = release.in_turn(1, lambda version: _first_run_s(page, version, folder))
    (share, rate), (earlier_share, _) = np.mean(watched, axis=1)
    return [
        (
            "A watched session, of one core",
            f"{share:.1f}%",
            f"{earlier_share:.1f}%, {release.NAME}",
            f"{earlier_share / share:.2f}×",
        ),
        alone("All its traces at 1920×1080, frames a second", f"{rate:.0f}"),
        demo,
        foreign,
        compared("First run of `demo`, to first trace", ours_s[0], release.NAME, earlier_s[0]),
        compared("The same, until the analysis is ready", ours_s[1], release.NAME, earlier_s[1]),
    ]


if __name__ == "__main__":
    run(lines)
