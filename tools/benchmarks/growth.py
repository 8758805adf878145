"""Time and peak memory of whole commands on 5 minutes of real EEG, and on ten times as much."""

import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tools.benchmarks.commands import real_edf
from tools.benchmarks.rig import COMMAND, Line, run, verdict
from tools.benchmarks.timing import duration

_USUAL_S, _TIMES = 300, 10


def _cost(arguments: list[str]) -> tuple[float, float]:
    """Run a command. Returns seconds by the wall clock, and the most resident memory seen, in MB."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"rtscreen {' '.join(arguments)} failed.")
    return time.perf_counter() - began, peak / 1e6


def lines(data: Path, folder: Path) -> list[Line]:
    usual, long = (real_edf(data, folder / f"{n}.edf", n * _USUAL_S) for n in (1, _TIMES))
    commands = {
        "analyze": "analyze {0}",
        "analyze --report": "analyze {0} --report {1}.html",
        "features": "features {0}",
        "export --to fif": "export {0} --to fif --out {1}_raw.fif",
    }
    found = []
    for number, (name, pattern) in enumerate(commands.items()):
        _, (time_s, mb), (long_s, long_mb) = (  # the first run only warms
            _cost([word.format(path, folder / f"out-{number}-{turn}") for word in pattern.split()])
            for turn, path in enumerate((usual, usual, long))
        )
        found.append(
            (
                f"`{name}`, 5 min, then 50",
                f"{duration(time_s)} and {mb:.0f} MB, then {duration(long_s)} and {long_mb:.0f} MB",
                "",
                "",
                verdict(f"at most {_TIMES}× of each", max(long_s / time_s, long_mb / mb) <= _TIMES),
            )
        )
    return found


if __name__ == "__main__":
    raise SystemExit(run(lines))
