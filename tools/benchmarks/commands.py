"""Whole processes, warm, by the wall clock: ``--help``, and ``analyze`` against MNE and antropy."""

import json
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np

import rtscreen
from rtscreen.core.montages import CAP19
from rtscreen.screening.model import bundled_folders, load_model
from rtscreen.screening.windows import Windower
from tools.benchmarks.rig import COMMAND, Line, compared, run, verdict
from tools.benchmarks.timing import duration

_CLEAN = ("H01", "H03", "H04")  # no window of theirs is rejected, so both sides do the same work


def _timed(command: list[str], runs: int) -> tuple[float, str]:
    """Time a command. Returns the median time, and its output."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        times.append(time.perf_counter() - began)
    return float(np.median(times)), output


def real_edf(data: Path, path: Path, seconds: int = 300) -> Path:
    """Three people's rest on 19 channels, end to end, over and over."""
    parts = [rtscreen.read(data / f"husm/{person}_EC.edf") for person in _CLEAN]
    samples = np.hstack([part.data[[part.ch_names.index(name) for name in CAP19]] for part in parts])
    signals = (
        edfio.EdfSignal(np.resize(x, seconds * 256), 256, label=n, physical_dimension="uV")
        for n, x in zip(CAP19, samples, strict=True)
    )
    edfio.Edf(list(signals)).write(path)
    return path


def _analyze(what: str, recording: Path, model: Path) -> Line:
    source = rtscreen.read(recording)
    windower = Windower(source.layout, load_model(model).inputs)
    features = [window.features for chunk in source.chunks() for window in windower.push(chunk)]
    if any(values is None for values in features):
        raise SystemExit("Some windows were rejected, so the two sides would not do the same work.")
    peer = [
        sys.executable,
        str(Path(__file__).with_name("peer_analyze.py")),
        str(recording),
        str(model / "model.json"),
    ]
    ours_s, _ = _timed([*COMMAND, "analyze", str(recording), "--model", str(model), "--json"], 5)
    peer_s, output = _timed(peer, 1)
    # The two resample differently, so their windows agree closely but not to the last digit.
    np.testing.assert_allclose(np.median(np.array(features), axis=0), json.loads(output), rtol=1e-3)
    return compared(f"`analyze`, 5 min of 19 channels, {what}", ours_s, "MNE, antropy", peer_s, 10)


def lines(data: Path, folder: Path) -> list[Line]:
    recording = real_edf(data, folder / "five-minutes.edf")
    subprocess.run([*COMMAND, "doctor"], capture_output=True, check=False)
    subprocess.run([sys.executable, "-c", "import antropy, mne"], check=True)  # both start warm
    help_s, _ = _timed([*COMMAND, "--help"], 11)
    return [
        *(_analyze(f"`{name}`", recording, model) for name, model in bundled_folders().items()),
        ("`rtscreen --help`", duration(help_s), "", "", verdict("0.3 s", help_s <= 0.3)),
    ]


if __name__ == "__main__":
    raise SystemExit(run(lines))
