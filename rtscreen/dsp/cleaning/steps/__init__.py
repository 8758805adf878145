"""Streaming cleaning steps, one module each. A module defines ``Options`` and ``Step``."""

import pkgutil
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError


class Step(Protocol):
    """A causal step, built as ``Step(options, ch_names, sfreq)``. Chunk sizes never change its output."""

    ready: bool  # False while it calibrates and passes the signal through
    learning: bool  # True while more signal may still change its calibration
    delay_s: float  # by which its output lags, from the first sample on

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """Band-passed ``(channels, samples)`` in µV, cleaned, in the same shape."""

    def restart(self) -> None:
        """Forget the samples before a gap, but keep any calibration."""

    def report(self) -> dict[str, Any]:
        """What the step has removed so far, in figures and in a ``summary`` sentence."""


# Steps that only a whole recording allows, and what takes their place in a stream.
WHOLE_RECORDING_STEPS = {
    "ears": 'Set reference = "ears" instead',
    "ica": 'Use "ocular" or "asr" instead',
    "interpolate": "Leave it out: the pipeline interpolates bad channels by itself",
}


def step_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def step_options(settings: Mapping[str, Any]) -> Settings:
    """The checked options in settings such as ``{"step": "asr", "cutoff": 20}``."""
    options = dict(settings)
    name = str(options.pop("step", None))
    if name in WHOLE_RECORDING_STEPS:
        raise InputError(f"The cleaning step {name} is for whole recordings. {WHOLE_RECORDING_STEPS[name]}.")
    if name not in step_names():
        raise InputError(f"There is no cleaning step {name!r}. Choose from: {', '.join(step_names())}.")
    return validate(import_module(f"{__name__}.{name}").Options, options, f"Cleaning step {name}")


def make_steps(
    settings: Iterable[Mapping[str, Any]], ch_names: tuple[str, ...], sfreq: float
) -> list[tuple[str, Step]]:
    """Build the cleaning steps, each with its name."""
    steps = []
    for one in settings:
        options, name = step_options(one), one["step"]
        steps.append((name, import_module(f"{__name__}.{name}").Step(options, ch_names, sfreq)))
    return steps
