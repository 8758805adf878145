"""Describes protocols for someone who is choosing one: what each does, how long it takes, and its paper."""

from typing import Any

from rtscreen.tasks.protocol import load_protocol
from rtscreen.tasks.run.steps import steps


def describe_protocol(wanted: str) -> dict[str, Any]:
    """A bundled protocol or a file. Its ``seconds`` count the practice, but not the reading of instructions."""
    # Without the cleaning, whose check imports scikit-learn and would hold up the form.
    whole, short = (load_protocol(wanted, {"cleaning": [], "short": form}) for form in (None, True))
    return {
        "title": whole.title or whole.description or whole.name,
        "description": whole.description,
        "paper": whole.paper,
        "seconds": sum(step.seconds for step in steps(whole)),
        "short_seconds": sum(step.seconds for step in steps(short)),
    }
