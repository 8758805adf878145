"""Finds lost samples from packet counters. A step is how many periods a sample lies after the one before it."""

from dataclasses import dataclass

import numpy as np

UNKNOWN = 0  # the step where no counter tells


@dataclass(frozen=True)
class Counter:
    """A counter that rises by ``step`` with each packet of ``samples`` samples, and wraps at any ``modulus``."""

    modulus: int | None = None
    step: int = 1
    samples: int = 1

    @property
    def cycle(self) -> int | None:
        """How many samples can be lost without the counter showing it."""
        return self.modulus and self.modulus // self.step * self.samples

    def steps(self, values: np.ndarray, previous: float | None = None) -> np.ndarray:
        """One step per value: 1 where nothing was lost. ``previous`` is the value before the first."""
        rise = np.diff(values, prepend=values[0] - self.step if previous is None else previous)
        if self.modulus:
            rise = rise % self.modulus
            if self.samples == 1:
                rise[rise == 0] = self.modulus
        packets = np.ceil(rise / self.step)
        steps = 1 + np.maximum(packets - 1, 0) * self.samples
        return np.where((packets >= 0) & (steps < 2**40), steps, UNKNOWN).astype(np.int64)

    def regularity(self, values: np.ndarray) -> float:
        """The share of the packets among ``values`` that are counted as expected."""
        starts = np.flatnonzero(np.diff(values)) + 1
        if len(starts) < 3:
            return 0.0
        return float(np.mean((self.steps(values)[starts[1:]] == 1) & (np.diff(starts) == self.samples)))


def recognise(values: np.ndarray, expected: Counter | None) -> Counter | None:
    """The counter behind a board's first values: the expected one, a plainly regular one, or none."""
    if expected and expected.regularity(values) >= 0.5:
        return expected
    starts = np.flatnonzero(np.diff(values)) + 1
    if len(starts) < 3 or not np.isfinite(values).all():
        return None
    step = round(np.median(values[starts] - values[starts - 1]))
    seen = Counter(None, max(step, 1), round(np.median(np.diff(starts))))
    return seen if step >= 1 and seen.regularity(values) >= 0.9 else None
