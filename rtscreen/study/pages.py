"""Self-contained HTML pages: escaped text, and figures as embedded images."""

import base64
import io
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtscreen.core.version import __version__

COLOURS = ("#2b6cb0", "#c05621")  # controls and cases; apart for every kind of colour vision
GREY = "#718096"


def figure(width: float, height: float, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure of that size in inches, and its axes row by row."""
    made = Figure((width, height), layout="constrained")
    axes = list(made.subplots(rows, columns, squeeze=False).flat)
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.tick_params(labelsize=9)
    return made, axes


def literal(text: str, most: int = 48) -> str:
    """A user's text for a legend or title, where matplotlib would take $ for mathematics and hide a leading _.

    It is cut to ``most`` letters, since a longer one would leave the plot no room.
    """
    text = text if len(text) <= most else f"{text[: most - 1]}…"
    return text.replace("$", r"\$").lstrip("_")


def embedded(made: Figure) -> str:
    image = io.BytesIO()
    made.savefig(image, format="png", dpi=120, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(release=__version__, **values)
