"""The simulated people of the demo and of `rtscreen example`, and their recordings."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt

from rtscreen.core.markers import PROTOCOL, Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.register.fields import DEPRESSED, HEALTHY
from rtscreen.streams.driver import make_driver
from rtscreen.tasks.protocol import Protocol, Rest, Trials
from rtscreen.tasks.run.script import Script

_VOLUNTEERS, _PATIENTS, _REST_S = 12, 10, 45
_TASKS = (Trials(task="oddball", trials=80, practice=0), Trials(task="attention", trials=32, practice=0))


@dataclass(frozen=True)
class SimulatedVisit:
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
    rest_s: int = _REST_S


def volunteers() -> Iterator[SimulatedVisit]:
    for n in range(1, _VOLUNTEERS + 1):
        typed = {"label": HEALTHY, "sex": "mf"[n % 2], "age": 21 + n * 17 % 40, "bdi": n * 5 % 7}
        yield SimulatedVisit(f"SIM-{n:03}", 100 + n, 1, 120 - 2 * n, typed)


def patients() -> Iterator[SimulatedVisit]:
    """Labels and scores are invented. The last patient is followed over three visits, and does the tasks better."""
    for n in range(_VOLUNTEERS + 1, _VOLUNTEERS + _PATIENTS):
        typed = {"label": DEPRESSED, "sex": "mf"[n % 2], "age": 24 + n * 13 % 35, "bdi": 18 + n * 7 % 20}
        yield SimulatedVisit(f"SIM-{n:03}", 100 + n, 1, 120 - 2 * n, typed, 1.0 + n % 3 * 1.5)
    n = _VOLUNTEERS + _PATIENTS
    for step, (bdi, phq9) in enumerate(((31, 19), (22, 13), (12, 7))):
        typed = {"label": DEPRESSED, "sex": "f", "age": 44, "bdi": bdi, "phq9": phq9}
        traits = {
            "p300_uv": 14.0 + 5 * step,
            "omissions": 0.2 - 0.08 * step,
            "response_ms": 520.0 - 45 * step,
        }
        yield SimulatedVisit(f"SIM-{n:03}", 100 + n, step + 1, 57 - 28 * step, typed, 4.5 - 2 * step, traits)


def recorded(visit: SimulatedVisit, closing: Executor) -> Recording:
    """Simulate a visit's recording. ``closing`` closes the simulator, which takes a moment to stop listening."""
    simulator: Any = make_driver("simulator", {"seed": visit.seed, "speed": 1e9, **visit.traits})
    blocks = (Rest(task="rest", eyes="closed", seconds=visit.rest_s), *(_TASKS if visit.traits else ()))
    protocol = Protocol(version=1, name="simulated", seed=visit.number, block=blocks)
    layout, items = simulator.open(), list[Chunk | Marker]()
    try:
        simulator.perform(lambda start, end: [])
        # A later visit is a later stretch of the same person's signal.
        for _ in range(visit.rest_s * (visit.number - 1)):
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
    rest = samples[:, : round((visit.rest_s + 2) * layout.sfreq)]
    rest += visit.more_beta * sosfilt(butter(1, (13, 25), "bandpass", fs=layout.sfreq, output="sos"), rest)
    return Recording.from_array(samples.astype(np.float32), layout, tuple(markers))
