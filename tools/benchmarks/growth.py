"""Time and peak memory of whole commands on real EEG, and on ten times as much: one recording, and a cohort."""

import csv
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

from rtscreen.core.home import cache_folder
from tools.benchmarks.commands import real_edf
from tools.benchmarks.rig import COMMAND, Line, alone, compared, run
from tools.benchmarks.timing import duration

_USUAL_S, _FEW_PEOPLE, _TIMES = 300, 8, 10


def _cost(arguments: list[str]) -> tuple[float, float]:
    """Run a command. Returns seconds by the wall clock, and the most resident memory seen, with its workers', in MB."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"rtscreen {' '.join(arguments)} failed.")
    return time.perf_counter() - began, peak / 1e6


def _grown(what: str, usual: tuple[float, float], tenfold: tuple[float, float]) -> Line:
    return alone(
        what, ", then ".join(f"{duration(seconds)} and {mb:.0f} MB" for seconds, mb in (usual, tenfold))
    )


def _cohort_cost(data: Path, folder: Path, count: int, jobs: int) -> tuple[float, float]:
    """Evaluate with an empty cache. Each recording stands for a person at rest: this is for timing alone."""
    files = sorted(data.glob("husm/*.edf"))
    with (folder / "cohort.csv").open("w", newline="") as table:
        rows = [
            (files[at * len(files) // count], at, ("healthy", "depressed")[at % 2]) for at in range(count)
        ]
        csv.writer(table).writerows([("file", "person", "label"), *rows])
    shutil.rmtree(cache_folder(), ignore_errors=True)
    return _cost(["evaluate", str(folder / "cohort.csv"), "--model=cap19-2", f"--jobs={jobs}"])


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
        _, *costs = (  # the first run only warms
            _cost([word.format(path, folder / f"out-{number}-{turn}") for word in pattern.split()])
            for turn, path in enumerate((usual, usual, long))
        )
        found.append(_grown(f"`{name}`, 5 min, then 50", *costs))
    many = _TIMES * _FEW_PEOPLE
    few, two_cores, one_core = (
        _cohort_cost(data, folder, *case) for case in ((_FEW_PEOPLE, 2), (many, 2), (many, 1))
    )
    return [
        *found,
        _grown(f"`evaluate` on two cores, {_FEW_PEOPLE} people, then {many}", few, two_cores),
        compared(f"`evaluate` on two cores, {many} people", two_cores[0], "one core", one_core[0]),
    ]


if __name__ == "__main__":
    run(lines)
