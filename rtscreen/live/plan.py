"""The settings of a session, and opening its source."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.recordings.reader import read
from rtscreen.streams.driver import make_driver
from rtscreen.streams.inlet import StreamHints
from rtscreen.streams.publisher import Publisher
from rtscreen.streams.replay import Replay

Grounds = tuple[str | None, Path | None, list[str]]  # a model, a site reference, and notes on how they apply


def _as_planned(plan: "Plan", layout: Layout) -> Grounds:
    return plan.model, plan.site, []


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A session's settings. One of ``device``, ``stream`` and ``replay`` is given; ``duration_s`` is signal time."""

    device: str | None = None
    stream: str | None = None
    replay: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # of the device
    hints: StreamHints = field(default_factory=StreamHints)
    speed: float = 1.0
    duration_s: float | None = None
    protocol: str | None = None
    stimuli: Mapping[str, Any] = field(default_factory=dict)  # monitor, screen_width_cm, seed, short
    model: str | None = None
    site: Path | None = None
    folder: Path | None = None
    participant: str = ""
    visit: str = ""
    grounds: Callable[["Plan", Layout], Grounds] = _as_planned  # asked once the equipment is known
    held: bool = False  # record, but count nothing and run no protocol until ``Session.begin``

    def __post_init__(self) -> None:
        if sum(source is not None for source in (self.device, self.stream, self.replay)) != 1:
            raise InputError("Name one source: --device NAME, --stream NAME or --replay FILE.")
        if self.duration_s is not None and not 0 < self.duration_s < math.inf:
            raise InputError(f"A duration of {self.duration_s:g} s is impossible. Give seconds above 0.")
        if self.visit and not self.participant.strip():
            raise InputError(
                "A visit belongs to a participant. Give --participant too, or leave out --visit."
            )
        if self.options and self.device is None:
            raise InputError("--option sets up a device. Give --device too, or leave it out.")
        if self.protocol is None and any(v is not None and v is not False for v in self.stimuli.values()):
            raise InputError(
                "--monitor, --screen-width, --seed and --short set up a protocol. Give --protocol too."
            )
        if self.speed != 1 and self.replay is None and not self.is_simulator:
            raise InputError("A real source has one speed. Use --speed with --replay or the simulator.")

    @property
    def is_simulator(self) -> bool:
        return (self.device or "").partition(":")[0].strip().lower() == "simulator"


def open_publisher(plan: Plan, name: str | None = None) -> tuple[Publisher, list[str]]:
    """Open the plan's device or file. Returns its publisher, not yet started, and the file reader's notes."""
    if plan.replay is not None:
        recording = read(
            plan.replay, sfreq=plan.hints.sfreq, unit=plan.hints.unit, channels=plan.hints.channels
        )
        return Publisher(Replay(recording, plan.speed), name or "rtscreen-replay"), list(recording.notes)
    assert plan.device is not None
    # --channels, --unit, --sfreq and --speed are short for the device's options of those names.
    flags = vars(plan.hints) | {"speed": None if plan.speed == 1 else plan.speed}
    driver = make_driver(
        plan.device, {key: value for key, value in flags.items() if value is not None} | {**plan.options}
    )
    return Publisher(driver, name or f"rtscreen-{plan.device.partition(':')[0]}"), []
