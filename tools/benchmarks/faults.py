"""Times around faults: the alarm for a silent source, and the signal that a kill costs."""

import subprocess
import time
from pathlib import Path

import psutil
import pyxdf

from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.streams.lsl import now
from tools.benchmarks.rig import COMMAND, Line, alone, run
from tools.benchmarks.timing import duration


def _alarm_delay_s(folder: Path, fault: str) -> float:
    """From the last sample to the alarm, when psutil's method ``fault`` is applied to the source."""
    with subprocess.Popen(
        [*COMMAND, "stream", "simulator:3", "--name=faulty"], stderr=subprocess.PIPE
    ) as source:
        try:
            assert source.stderr and source.stderr.readline()
            session = Session(Plan(stream="faulty", folder=folder))
            session.start()
            time.sleep(2)
            getattr(psutil.Process(source.pid), fault)()
            while "source" not in session.alarms():
                time.sleep(0.01)
            delay_s = now() - (session.acquisition.last_time or 0.0)
            session.finish()
            return delay_s
        finally:
            source.kill()


def _lost_to_kill_s(folder: Path) -> float:
    with subprocess.Popen(
        [*COMMAND, "live", "--device=simulator:3", "--no-display", f"--out={folder}"],
        stderr=subprocess.DEVNULL,
    ) as live:
        while not any(path.stat().st_size > 15_000 for path in folder.glob("*.xdf")):
            time.sleep(0.01)
        time.sleep(0.37)
        killed_at = now()
        live.kill()
    streams = pyxdf.load_xdf(next(folder.glob("*.xdf")), select_streams=[{"type": "EEG"}])[0]
    return killed_at - streams[0]["time_stamps"][-1]


def lines(data: Path, folder: Path) -> list[Line]:
    found = [
        ("Last sample to alarm, stalled source", _alarm_delay_s(folder, "suspend")),
        ("The same, killed source", _alarm_delay_s(folder, "kill")),
        ("Signal missing from the file after `kill -9`", _lost_to_kill_s(folder / "killed")),
    ]
    return [alone(what, duration(seconds)) for what, seconds in found]


if __name__ == "__main__":
    run(lines)
