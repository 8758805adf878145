"""Whole processes, warm, by the wall clock: ``--help``, and ``analyze`` against the release and its peers."""

import json
import time
from pathlib import Path

import edfio
import numpy as np

import rtscreen
from rtscreen.core.montages import CAP19
from rtscreen.screening.model import load_model
from rtscreen.screening.windows import Windower
from tools.benchmarks import release
from tools.benchmarks.rig import Line, alone, compared, run
from tools.benchmarks.timing import duration

_CLEAN = ("H01", "H03", "H04")  # no window of theirs is rejected, so both sides do the same work


def _timed(version: release.Version, *arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    output = version.output(*arguments)
    return time.perf_counter() - began, output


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


def _analyze(recording: Path, name: str) -> list[Line]:
    command = "-m", "rtscreen", "analyze", recording, "--model", name, "--json"
    times = release.in_turn(6, lambda version: _timed(version, *command)[0])
    ours_s, earlier_s = (float(np.median(own[1:])) for own in times)  # the first run only warms
    source, model = rtscreen.read(recording), load_model(name)
    windower = Windower(source.layout, model.inputs)
    features = [window.features for chunk in source.chunks() for window in windower.push(chunk)]
    if any(values is None for values in features):
        raise SystemExit("Some windows were rejected, so the sides would not do the same work.")
    peer = Path(__file__).with_name("peer_analyze.py"), recording, model.folder / "model.json"
    peer_s, output = _timed(release.Version(), *peer)
    # The two resample differently, so their windows agree closely but not to the last digit.
    np.testing.assert_allclose(np.median(np.array(features), axis=0), json.loads(output), rtol=1e-3)
    what = f"`analyze`, 5 min of 19 channels, `{name}`"
    return [compared(what, ours_s, release.NAME, earlier_s), compared(what, ours_s, "MNE, antropy", peer_s)]


def lines(data: Path, folder: Path) -> list[Line]:
    recording, present = real_edf(data, folder / "five-minutes.edf"), release.Version()
    present.output("-c", "import antropy, mne")  # so that the peer starts warm too
    help_s = np.median([_timed(present, "-m", "rtscreen", "--help")[0] for _ in range(11)])
    found = [line for name in ("cap19", "wearable") for line in _analyze(recording, name)]
    return [*found, alone("`rtscreen --help`", duration(help_s))]


if __name__ == "__main__":
    run(lines)
