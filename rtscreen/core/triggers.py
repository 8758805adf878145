"""Decodes trigger channels into event codes, for drivers, streams and files."""

import math
from collections.abc import Iterable

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk

REST = "0"  # the code of a channel that carries no trigger
_SHORTEST_CODE = 5  # a channel that changes more often than once in so many samples carries no codes


class TriggerLine:
    """Decodes one trigger channel, chunk by chunk. Each change to a code other than 0 is a trigger.

    ``level`` is the code before the first sample. Where it is unknown, the first sample is no trigger.
    A level of -1 counts as 0, and status bits are no part of a code. ``rests`` reports each change to 0 too.
    """

    def __init__(self, level: float = math.nan, rests: bool = False) -> None:
        self._level, self._code, self._rests = level, level, rests
        self._code_bits, self._idle_bits = -1, 0

    def changes(self, levels: np.ndarray) -> np.ndarray:
        """The positions at which the next finite ``levels`` differ from the sample before."""
        joined = np.append(self._level, levels)
        self._level = joined[-1]
        return np.flatnonzero(joined[1:] != joined[:-1])

    def __call__(self, levels: np.ndarray) -> list[tuple[int, str]]:
        """The position and code of each trigger in the next samples. NaN and infinity count as 0."""
        levels, found = np.nan_to_num(levels, posinf=0, neginf=0), []
        for at in self.changes(levels).tolist():
            first = math.isnan(self._code)
            before, self._code = self._code, self._decode(float(levels[at]), first)
            if not first and (self._code != before if self._code else self._rests):
                found.append((at, f"{self._code:.9g}" if self._code % 1 else str(int(self._code))))
        return found

    def _decode(self, level: float, first: bool) -> float:
        if level == -1 or level % 1:
            return 0 if level == -1 else level
        bits = int(level)
        # BioSemi keeps its status above the code's 16 bits. It shows at the start, or when no code is beside it.
        if not 0 <= bits <= 0xFFFF and (first or not bits & 0xFFFF):
            self._code_bits = 0xFFFF
        # Lines of the upper byte that are high from the start are not connected, unless they fall.
        if first and (not bits & 0xFF or bits & 0xFF00 == 0xFF00):
            self._idle_bits = bits & 0xFF00
        elif not bits & 0xFFFF:
            self._idle_bits = 0
        return bits & self._code_bits & ~self._idle_bits

    def markers(self, levels: np.ndarray, times: np.ndarray) -> list[Marker]:
        return [Marker(float(times[at]), code) for at, code in self(levels)]


def trigger_markers(chunks: Iterable[Chunk], rows: list[int], rests: bool = False) -> list[Marker]:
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
    return [marker for parts in found.values() for marker in _from_changes(np.hstack(parts), rests)]


def _from_changes(changes: np.ndarray, rests: bool) -> list[Marker]:
    codes, times = changes
    if (codes // 256 == 255).all():  # the upper eight lines are not connected, and float high
        codes = codes % 256
    starts_in_pulse = len(codes) > 1 and codes[1] == 0
    return TriggerLine(0 if starts_in_pulse else math.nan, rests).markers(codes, times)
