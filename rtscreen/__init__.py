"""Real-time EEG acquisition and depression screening. For research, not diagnosis.

The names in ``__all__`` and in ``rtscreen.driver`` are the Python interface; all else is internal. They load
on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtscreen.core.errors import InputError
from rtscreen.core.version import __version__

if TYPE_CHECKING:
    from rtscreen import kernels
    from rtscreen.biomarkers.screening import analyze
    from rtscreen.biomarkers.visit import measure
    from rtscreen.recordings.reader import read
    from rtscreen.screening.pipeline import Pipeline

__all__ = ["InputError", "Pipeline", "__version__", "analyze", "kernels", "measure", "read"]

_HOMES = {
    "read": "rtscreen.recordings.reader",
    "analyze": "rtscreen.biomarkers.screening",
    "Pipeline": "rtscreen.screening.pipeline",
    "measure": "rtscreen.biomarkers.visit",
}


def __getattr__(name: str) -> Any:
    if name == "kernels":
        return import_module("rtscreen.kernels")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'rtscreen' has no attribute {name!r}")
