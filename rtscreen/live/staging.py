"""Decides, before a session starts, whether its protocol is really shown and played."""

from dataclasses import dataclass
from typing import Any

from rtscreen.core.errors import InputError
from rtscreen.live.plan import Plan
from rtscreen.streams.driver import make_driver
from rtscreen.tasks.protocol import Protocol
from rtscreen.tasks.run.presenter.process import check_equipment


@dataclass(frozen=True)
class Staging:
    """How a protocol is presented. ``unseen``: the simulator acts it out alone. ``silent``: with no sound."""

    notes: list[str]
    unseen: bool = False
    silent: bool = False


def choose_staging(protocol: Protocol, plan: Plan) -> Staging:
    """Decide how to present the protocol. A person needs screen and sound; the simulator uses what there is."""
    speed, plays = plan.speed, False
    if plan.is_simulator:
        simulator: Any = make_driver(plan.device or "", {"speed": speed, **plan.options})
        speed, plays = simulator.options.speed, simulator.options.responds
    if plays:
        return _for_simulator(protocol, speed)
    if speed != 1:
        raise InputError(
            "A protocol runs in real time unless the simulator plays the participant. Leave out --speed."
        )
    equipment = check_equipment(protocol)
    equipment.require()
    replayed = ["A replayed signal does not follow the protocol: its blocks and potentials mean nothing."]
    return Staging(equipment.notes + replayed * (plan.replay is not None))


def _for_simulator(protocol: Protocol, speed: float) -> Staging:
    def unseen(cause: str) -> Staging:
        note = f"{cause}, so nothing is shown or played: the simulator acts out the protocol and its participant."
        return Staging([note], unseen=True)

    if speed != 1 or not protocol.window:
        if protocol.audio_files:
            check_equipment(protocol)
        return unseen("The speed is not 1" if protocol.window else "The protocol has no window")
    equipment = check_equipment(protocol)
    if not equipment.screen:
        return unseen("There is no screen")
    notes = ["The simulator plays the participant. To press the keys yourself, add -o responds=false."]
    notes += ["There is no sound device, so nothing is played."] * (not equipment.sound)
    return Staging(notes + equipment.notes, silent=not equipment.sound)
