"""Describes protocols for someone who is choosing one: what each does, how long it takes, and its paper."""

from typing import Any

from rtscreen.tasks.protocol import bundled, load_protocol
from rtscreen.tasks.run.steps import steps


def describe_protocol(wanted: str) -> dict[str, Any]:
    """A bundled protocol or a file. Its ``seconds`` count the practice, but not the reading of instructions."""
    whole, short = load_protocol(wanted), load_protocol(wanted, {"short": True})
    return {
        "name": whole.name,
        "title": whole.title or whole.description or whole.name,
        "paper": whole.paper,
        "seconds": sum(step.seconds for step in steps(whole)),
        "short_seconds": sum(step.seconds for step in steps(short)),
    }


def bundled_protocols() -> list[dict[str, Any]]:
    """The bundled protocols, shortest first."""
    return sorted(map(describe_protocol, bundled()), key=lambda protocol: protocol["seconds"])
