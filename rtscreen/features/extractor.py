"""From a window of EEG to the ordered features that a model takes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Signal
from rtscreen.features import catalog
from rtscreen.features.families import Parameters


class Extractor:
    """Computes the features ``names`` and no other measures. ``parameters`` are keyed by family."""

    def __init__(self, names: Sequence[str], parameters: Parameters) -> None:
        self._names, self._parameters = tuple(names), parameters
        self._wanted: dict[str, set[str]] = defaultdict(set)
        for name in names:
            family, _, rest = name.partition("/")
            self._wanted[family].add(rest.partition("/")[0])

    def __call__(self, signal: Signal) -> np.ndarray:
        """One value per name; NaN where it is undefined."""
        values = {}
        for family, wanted in self._wanted.items():
            values.update(catalog.measure(family, signal, wanted, self._parameters))
        try:
            return np.array([values[name] for name in self._names])
        except KeyError as error:
            raise InputError(f"There is no feature {error}. See `rtscreen features` for the names.") from None
