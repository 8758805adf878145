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
        self._names, self._parameters = [name.partition("/")[::2] for name in names], parameters
        self._wanted: dict[str, set[str]] = defaultdict(set)
        for family, rest in self._names:
            self._wanted[family].add(rest.partition("/")[0])

    def __call__(self, signal: Signal) -> np.ndarray:
        """One value per name; NaN where it is undefined."""
        found = {
            one: catalog.values(one, signal, wanted, self._parameters) for one, wanted in self._wanted.items()
        }
        try:
            return np.array([found[family][rest] for family, rest in self._names])
        except KeyError:
            unknown = next(f"{family}/{rest}" for family, rest in self._names if rest not in found[family])
            raise InputError(
                f"There is no feature {unknown!r}. See `rtscreen features` for the names."
            ) from None
