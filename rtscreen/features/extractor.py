"""From a window of EEG to the ordered features that a model takes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Signal


class Extractor:
    """Computes the features ``names`` and no other measures. ``parameters`` are keyed by family."""

    def __init__(self, names: Sequence[str], parameters: Mapping[str, Any]) -> None:
        self._names, self._parameters = tuple(names), parameters
        self._wanted: dict[str, set[str]] = defaultdict(set)
        for name in names:
            family, measure, *_ = name.split("/")
            self._wanted[family].add(measure)

    def __call__(self, signal: Signal) -> np.ndarray:
        """One value per name; NaN where it is undefined."""
        values = {}
        for family, wanted in self._wanted.items():
            module = import_module(f"rtscreen.features.families.{family}")
            measured = module.measure(signal, wanted, self._parameters.get(family, {}))
            values.update({f"{family}/{key}": value for key, value in measured.items()})
        try:
            return np.array([values[name] for name in self._names])
        except KeyError as error:
            raise InputError(f"There is no feature {error}. See `rtscreen features` for the names.") from None
