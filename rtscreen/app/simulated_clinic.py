"""A small clinic of simulated people, which the demo shows. It has a folder of its own, apart from real data."""

import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt

from rtscreen.app.add_file import Filing, add_recording
from rtscreen.app.calibrate import calibrate_equipment
from rtscreen.core.markers import PROTOCOL, Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.register.equipment import Equipment
from rtscreen.register.fields import DEPRESSED, HEALTHY
from rtscreen.streams.driver import make_driver
from rtscreen.study.batch.runner import Batch, ProgressBar
from rtscreen.tasks.protocol import Protocol, Rest, Trials
from rtscreen.tasks.run.script import Script

_VOLUNTEERS, _PATIENTS, _REST_S = 12, 10, 45
_REST = Rest(task="rest", eyes="closed", seconds=_REST_S)
_TASKS = (Trials(task="oddball", trials=80, practice=0), Trials(task="attention", trials=32, practice=0))


@dataclass(frozen=True)
class _SimulatedVisit:
    """``traits`` are options of the simulator. A visit that has some includes the tasks.

    ``more_beta`` plants extra beta activity, so that the verdicts differ. It is no model of depression.
    """

    code: str
    seed: int
    number: int
    days_ago: int
    typed: dict[str, Any]
    more_beta: float = 0.0
    traits: dict[str, float] = field(default_factory=dict)


def _volunteers() -> Iterator[_SimulatedVisit]:
    for n in range(1, _VOLUNTEERS + 1):
        typed = {"label": HEALTHY, "sex": "mf"[n % 2], "age": 21 + n * 17 % 40, "bdi": n * 5 % 7}
        yield _SimulatedVisit(f"SIM-{n:03}", 100 + n, 1, 120 - 2 * n, typed)


def _patients() -> Iterator[_SimulatedVisit]:
    """Labels and scores are invented. The last patient is followed over three visits, and does the tasks better."""
    for n in range(_VOLUNTEERS + 1, _VOLUNTEERS + _PATIENTS):
        typed = {"label": DEPRESSED, "sex": "mf"[n % 2], "age": 24 + n * 13 % 35, "bdi": 18 + n * 7 % 20}
        yield _SimulatedVisit(f"SIM-{n:03}", 100 + n, 1, 120 - 2 * n, typed, 1.0 + n % 3 * 1.5)
    n = _VOLUNTEERS + _PATIENTS
    for step, (bdi, phq9) in enumerate(((31, 19), (22, 13), (12, 7))):
        typed = {"label": DEPRESSED, "sex": "f", "age": 44, "bdi": bdi, "phq9": phq9}
        traits = {
            "p300_uv": 14.0 + 5 * step,
            "omissions": 0.2 - 0.08 * step,
            "response_ms": 520.0 - 45 * step,
        }
        yield _SimulatedVisit(f"SIM-{n:03}", 100 + n, step + 1, 57 - 28 * step, typed, 4.5 - 2 * step, traits)


def make_simulated_clinic(folder: Path, progress: ProgressBar) -> None:
    """Record, calibrate and screen the simulated people into the new ``folder``, whole or not at all."""
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for interrupted in folder.parent.glob(f".{folder.name}-*"):
        shutil.rmtree(interrupted, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as scratch,
        ThreadPoolExecutor(_VOLUNTEERS) as closing,  # a simulator takes a moment to stop listening
    ):
        partial = Path(scratch) / folder.name
        for title, visits in (
            ("Recording volunteers", list(_volunteers())),
            ("Recording patients", list(_patients())),
        ):
            for visit in progress(visits, len(visits), title):
                recording, day = _recorded(visit, closing), date.today() - timedelta(visit.days_ago)
                typed = {name: str(value) for name, value in visit.typed.items()}
                filing = Filing(
                    folder=partial,
                    participant=visit.code,
                    visit=str(visit.number),
                    date=str(day),
                    typed=typed,
                )
                add_recording(recording, filing)
            if visit.typed["label"] == HEALTHY:
                calibrate_equipment(
                    partial, Equipment.of(recording.layout), None, Batch(jobs=1, progress=progress)
                )
        with suppress(*[OSError] * folder.exists()):  # another demo was first
            partial.rename(folder)


def _recorded(visit: _SimulatedVisit, closing: Executor) -> Recording:
    simulator: Any = make_driver("simulator", {"seed": visit.seed, "speed": 1e9, **visit.traits})
    protocol = Protocol(
        version=1, name="simulated", seed=visit.number, block=(_REST, *(_TASKS if visit.traits else ()))
    )
    layout, items = simulator.open(), list[Chunk | Marker]()
    try:
        simulator.perform(lambda start, end: [])
        for _ in range(
            _REST_S * (visit.number - 1)
        ):  # a later visit is a later stretch of the same person's signal
            simulator.read()
        simulator.perform(Script(protocol))
        while not any(
            isinstance(item, Marker) and item.text.startswith(f"{PROTOCOL}end/") for item in items[-8:]
        ):
            items += simulator.read()
    finally:
        closing.submit(simulator.close)
    chunks = [item for item in items if isinstance(item, Chunk)]
    markers = (
        Marker(item.time - chunks[0].times[0], item.text) for item in items if isinstance(item, Marker)
    )
    samples = np.hstack([chunk.data for chunk in chunks])
    rest = samples[:, : round((_REST_S + 2) * layout.sfreq)]
    rest += visit.more_beta * sosfilt(butter(1, (13, 25), "bandpass", fs=layout.sfreq, output="sos"), rest)
    return Recording.from_array(samples.astype(np.float32), layout, tuple(markers))
