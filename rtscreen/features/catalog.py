"""The families of measures: which there are, what they need and which names they give."""

import pkgutil
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from importlib import import_module
from math import isfinite
from types import ModuleType
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Signal
from rtscreen.features import families as package
from rtscreen.features.families import BaseTally, Parameters, Wanted


class _Mean(BaseTally):
    """The tally of a family that defines only ``measure``. Undefined values are left out of the mean."""

    def __init__(self, measure: Callable[..., dict[str, float]], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._measure = measure

    def start(self) -> None:
        self._keys, self._totals = list[str](), np.zeros((2, 1))

    def add(self, data: np.ndarray) -> None:
        found = self._measure(Signal(data, self.sfreq, self.ch_names), self.wanted, self.parameters)
        values = np.fromiter(found.values(), float)
        defined = np.isfinite(values)
        self._keys, self._totals = (
            list(found),
            self._totals + np.array([np.where(defined, values, 0), defined]),
        )

    def values(self) -> dict[str, float]:
        return dict(zip(self._keys, np.divide(*self._totals).tolist(), strict=True))


@cache
def families() -> tuple[str, ...]:
    return tuple(found.name for found in pkgutil.iter_modules(package.__path__))


@cache
def module(family: str) -> ModuleType:
    if family not in families():
        raise InputError(f"There is no set of measures {family!r}. Choose from: {', '.join(families())}.")
    return import_module(f"{package.__name__}.{family}")


def chosen(sets: Iterable[str] | None) -> list[str]:
    """The families named, each once, or all."""
    names = list(dict.fromkeys(families() if sets is None else sets))
    for name in names:
        module(name)
    return names


def why_unsupported(family: str, ch_names: Sequence[str]) -> str | None:
    """Why a montage cannot support a family, and what would; None if it can."""
    return getattr(module(family), "why_unsupported", lambda _: None)(tuple(ch_names))


def caveat(family: str, ch_names: Sequence[str]) -> str | None:
    """Which of a family's measures a montage leaves out or changes, and why."""
    return getattr(module(family), "caveat", lambda _: None)(tuple(ch_names))


def by_channel(family: str) -> bool:
    """Whether a family can measure each lobe apart."""
    return getattr(module(family), "BY_CHANNEL", False)


def pools(family: str) -> bool:
    """Whether a family takes stretches of any length, and not just segments of one."""
    return hasattr(module(family), "Tally")


def tally(
    family: str, ch_names: tuple[str, ...], sfreq: float, wanted: Wanted, parameters: Parameters
) -> BaseTally:
    """A new tally. ``parameters`` are keyed by family."""
    if reason := why_unsupported(family, ch_names):
        raise InputError(reason)
    make = module(family).Tally if pools(family) else partial(_Mean, module(family).measure)
    return make(ch_names, sfreq, wanted, parameters.get(family, {}))


def measure(family: str, signal: Signal, wanted: Wanted, parameters: Parameters) -> dict[str, float]:
    """Measure one unbroken stretch: ``family/measure/place`` to value."""
    return {f"{family}/{key}": value for key, value in values(family, signal, wanted, parameters).items()}


def values(family: str, signal: Signal, wanted: Wanted, parameters: Parameters) -> dict[str, float]:
    """Measure one unbroken stretch: ``measure/place`` to value, NaN where it is undefined."""
    one = tally(family, tuple(signal.ch_names), signal.sfreq, wanted, parameters)
    with np.errstate(divide="ignore", invalid="ignore"):
        one.add(signal.data)
        return one.values()


def feature_names(
    family: str,
    ch_names: Sequence[str],
    seconds: float = 15,
    sfreq: float = 200,
    parameters: Parameters | None = None,
) -> list[str]:
    """The names in a family that have a value for windows of this montage and length."""
    noise = np.random.default_rng(0).normal(0, 10, (len(ch_names), round(seconds * sfreq)))
    found = measure(family, Signal(noise, sfreq, tuple(ch_names)), None, parameters or {})
    defined = {name.split("/")[1] for name, value in found.items() if isfinite(value)}
    return [name for name in found if name.split("/")[1] in defined]
