"""Stimulus onsets against their schedule, while a session records and screens 64 channels at 1 kHz.

    python -m tools.benchmarks.onsets [--trials N]

The onsets are the marker times in the session's recording: software, not light. With no desktop it starts Xvfb.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

import rtscreen
from rtscreen.biomarkers.live import LiveBiomarkers
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP64
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.design.schedule import DESIGNS
from rtscreen.tasks.lag import timing
from tools.benchmarks.rig import SFREQ, scratch, six_features, timing_model
from tools.benchmarks.timing import markdown_table

TRIALS = 120


def rows(trials: int = TRIALS) -> list[tuple[str, str]]:
    """Runs that many oddball trials, of 1.5 s each."""
    with scratch() as folder, _screen():
        markers, windows = _record(folder, trials)
    design, setup = DESIGNS[words.ODDBALL], words.setup(markers)
    onsets = np.array([marker.time for marker in markers if marker.text.startswith(words.STIMULUS)])
    offsets = np.array([marker.time for marker in markers if marker.text == words.CLEAR])
    if len(onsets) != trials:
        raise SystemExit(f"Only {len(onsets)} of {trials} stimuli were recorded.")
    scheduled_s = design.period_s * np.arange(trials)
    errors_ms, shown_ms = 1000 * (onsets - onsets[0] - scheduled_s), 1000 * (offsets - onsets)
    sd_ms, drift_ms = errors_ms.std(ddof=1), np.polyfit(scheduled_s, errors_ms, 1)[0] * scheduled_s[-1]
    return [
        ("Screen", f"{setup['screen']}, vsync: {setup['vsync']}"),
        ("Stimuli; windows screened meanwhile", f"{trials}; {windows}"),
        ("Onset error, SD", f"{sd_ms:.2f} ms"),
        ("Onset error, largest from the median", f"{np.abs(errors_ms - np.median(errors_ms)).max():.2f} ms"),
        (f"Drift in {scheduled_s[-1]:.0f} s", f"{drift_ms:+.2f} ms"),
        (
            f"Duration, for {1000 * design.shown_s:g} ms",
            f"{shown_ms.mean():.1f} ms, SD {shown_ms.std(ddof=1):.2f}",
        ),
        ("Late frames", str(timing(markers, None)["late_frames"])),
    ]


def _record(folder: Path, trials: int) -> tuple[tuple[Marker, ...], int]:
    """The recorded markers, and how many windows got a score. The model takes six features from every channel."""
    inputs, protocol = six_features(CAP64), folder / "onsets.toml"
    timing_model(folder / "model", inputs)
    protocol.write_text(f'version = 1\nblock = [{{ task = "oddball", trials = {trials}, practice = 0 }}]\n')
    options = {"channels": 64, "sfreq": SFREQ}
    session = Session(
        Plan(device="simulator", options=options, protocol=str(protocol), model=str(folder / "model"))
    )
    try:
        session.follow("biomarkers", LiveBiomarkers(session.layout, inputs))
        session.start()
        while not session.stopping.wait(0.5):
            if alarm := session.alarms().get("stimuli"):
                raise SystemExit(alarm)
    finally:
        session.finish()
    markers = rtscreen.read(session.files.recording).markers
    if words.setup(markers).get("screen") == words.NO_SCREEN:
        raise SystemExit("No window could be opened, so there is nothing to measure.")
    return markers, int(np.isfinite(session.analysis.screener.track.columns()[2]).sum())


@contextmanager
def _screen() -> Iterator[None]:
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        yield
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout
        try:
            with patch.dict(os.environ, DISPLAY=f":{server.stdout.readline().strip()}"):
                yield
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=TRIALS, help="a multiple of 4")
    print(markdown_table(("Stimulus timing, in software", "Measured"), rows(parser.parse_args().trials)))


if __name__ == "__main__":
    main()
