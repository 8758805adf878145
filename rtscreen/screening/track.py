"""The score of every window so far, and which of them count."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from rtscreen.core.markers import BLOCK_END, BLOCK_START, EYES_CLOSED, Marker, blocks, has_blocks
from rtscreen.core.rows import Rows
from rtscreen.core.tables import key
from rtscreen.dsp.quality.faults import Fault, main_fault
from rtscreen.screening.windows import Window

LEAST_USABLE_S = 30
_SLACK_S = 1e-4  # a marker stamped like a window's edge falls on the same side of it in any clock


def eyes_closed(
    starts: np.ndarray, ends: np.ndarray, markers: Iterable[Marker], name: str = EYES_CLOSED
) -> np.ndarray:
    """Which windows lie wholly inside eyes-closed rest, or inside the blocks of another ``name``."""
    inside = np.zeros(len(starts), dtype=bool)
    for block in blocks(markers):
        if block.name == name:
            inside |= (starts >= block.start - _SLACK_S) & (ends <= block.end + _SLACK_S)
    return inside


def as_rest(markers: Iterable[Marker], name: str) -> list[Marker]:
    """Markers under which the blocks ``name`` are the only eyes-closed rest. Unmarked signal stays unmarked."""
    markers = list(markers)
    if name == EYES_CLOSED or not has_blocks(markers):
        return markers
    spans = [(one.start, one.end) for one in blocks(markers) if key(one.name) == key(name)]
    edges = (zip(span, (BLOCK_START, BLOCK_END), strict=True) for span in spans)
    found = [Marker(time, text + EYES_CLOSED) for own in edges for time, text in own]
    return found or [Marker(0.0, BLOCK_START + name)]


def covered_seconds(starts: np.ndarray, window_s: int) -> float:
    """How much signal the windows that begin at ``starts`` cover between them."""
    return float(np.minimum(np.round(np.diff(starts, prepend=-np.inf)), window_s).sum())


class Track:
    """Each window's times, score and main fault. An unusable window's score is NaN."""

    def __init__(self) -> None:
        self._rows = Rows(4)
        self._causes: dict[tuple[Fault, tuple[str, ...]], int] = {}

    def add(self, window: Window, score: float) -> None:
        worst = main_fault(sum(set(map(main_fault, window.model_faults.values()))))
        electrodes = tuple(name for name, faults in window.model_faults.items() if faults & worst)
        cause = self._causes.setdefault((worst, electrodes), len(self._causes))
        self._rows.append((window.start, window.end, score, cause))

    def columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Starts, ends and scores."""
        starts, ends, scores, _ = self._rows.read().T
        return starts, ends, scores

    def main_cause(self, among: np.ndarray) -> tuple[Fault, list[str]]:
        """The fault that spoiled most of the windows picked by ``among``, and its electrodes, worst first."""
        counts = np.bincount(
            self._rows.read()[among, 3].astype(np.intp), minlength=len(self._causes)
        ).tolist()
        faults, electrodes = Counter[Fault](), Counter[tuple[Fault, str]]()
        for (fault, names), count in zip(self._causes, counts, strict=True):
            faults[fault] += count
            electrodes.update({(fault, name): count for name in names})
        worst = faults.most_common(1)[0][0]
        return worst, [name for (fault, name), count in electrodes.most_common() if fault == worst and count]
