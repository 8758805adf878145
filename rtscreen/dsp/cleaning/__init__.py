"""Streaming cleaning steps, one module each. A module defines ``Options`` and ``Step``."""

import pkgutil
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from rtscreen.core.documents import validate
from rtscreen.core.errors import InputError


class Step(Protocol):
    """A causal step, built as ``Step(options, ch_names, sfreq)``. Chunk sizes never change its output."""

    ready: bool  # False while it calibrates and passes the signal through

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """Band-passed ``(channels, samples)`` in µV, cleaned, in the same shape."""

    def restart(self) -> None:
        """Forget the samples before a gap, but keep any calibration."""

    def report(self) -> dict[str, Any]:
        """What the step has removed so far."""


def make_steps(
    settings: Iterable[Mapping[str, Any]], ch_names: tuple[str, ...], sfreq: float
) -> list[tuple[str, Step]]:
    """Named steps from settings such as ``{"step": "asr", "cutoff": 20}``."""
    known = [module.name for module in pkgutil.iter_modules(__path__)]
    steps = []
    for options in map(dict, settings):
        name = options.pop("step", None)
        if name not in known:
            raise InputError(f"There is no cleaning step {name!r}. Choose from: {', '.join(known)}.")
        module = import_module(f"{__name__}.{name}")
        steps.append(
            (name, module.Step(validate(module.Options, options, f"Cleaning step {name}"), ch_names, sfreq))
        )
    return steps
