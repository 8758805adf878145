"""Decodes trigger channels into event codes, for drivers, streams and files."""

import math
from collections.abc import Iterable

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk

_SHORTEST_CODE = 5  # a channel that changes more often than once in so many samples carries no codes


class TriggerLine:
    """Decodes one trigger channel, chunk by chunk. Each change to a code other than 0 is a trigger.

    ``level`` is the code before the first sample. Where it is unknown, the first sample is no trigger.
    """

    def __init__(self, level: float = math.nan) -> None:
        self._level = level

    def changes(self, levels: np.ndarray) -> np.ndarray:
        """The positions at which the next finite ``levels`` differ from the sample before."""
        joined = np.append(self._level, levels)
        self._level = joined[-1]
        return np.flatnonzero(joined[1:] != joined[:-1])

    def __call__(self, levels: np.ndarray) -> list[tuple[int, str]]:
        """The position and code of each trigger in the next samples. NaN and infinity count as 0."""
        levels, first = np.nan_to_num(levels, posinf=0, neginf=0), math.isnan(self._level)
        codes = [(int(at), float(levels[at])) for at in self.changes(levels)[int(first) :]]
        return [(at, f"{code:.9g}" if code % 1 else str(int(code))) for at, code in codes if code]

    def markers(self, levels: np.ndarray, times: np.ndarray) -> list[Marker]:
        return [Marker(float(times[at]), code) for at, code in self(levels)]


def trigger_markers(chunks: Iterable[Chunk], rows: list[int]) -> list[Marker]:
    """The triggers in ``rows`` of a whole recording. A row with fractions or constant change gives none."""
    found: dict[int, list[np.ndarray]] = {row: [] for row in rows}
    lines, changes, count = {row: TriggerLine() for row in rows}, dict.fromkeys(rows, 0), 0
    for chunk in chunks:
        count += len(chunk)
        for row in list(found):
            values = np.nan_to_num(chunk.data[row], posinf=0, neginf=0)
            codes = np.round(values)
            changed = lines[row].changes(codes)
            found[row].append(np.array([codes[changed], chunk.times[changed]]))
            changes[row] += len(changed)
            if np.abs(values - codes).max() > 0.25 or changes[row] > 100 + count / _SHORTEST_CODE:
                del found[row]
        if not found:
            break
    return [marker for parts in found.values() for marker in _from_changes(*np.hstack(parts))]


def _from_changes(codes: np.ndarray, times: np.ndarray) -> list[Marker]:
    if (codes // 256 == 255).all():  # the upper eight lines are not connected, and float high
        codes = codes % 256
    starts_in_pulse = len(codes) > 1 and codes[1] == 0
    return TriggerLine(0 if starts_in_pulse else math.nan).markers(codes, times)
