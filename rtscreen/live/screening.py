"""Screen a running session: log each window, and keep the latest state for viewers."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtscreen.core.documents import to_json
from rtscreen.core.signals import Chunk, Item
from rtscreen.core.system import return_freed_memory
from rtscreen.dsp.quality.faults import Fault
from rtscreen.recordings.session_files import VERSION, WINDOWS_FORMAT
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.screening.windows import Window

# A window's end, its score or NaN, whether it counted, and the index so far.
Point = tuple[float, float, bool, float | None]

_MOST_POINTS, _RECENT_POINTS = 2000, 60
# A result costs time in proportion to the session's length, so it is renewed each time that has grown by this share.
_RENEWED_AT_SHARE = 1 / 1800
_LONG_S = 3600


@dataclass(frozen=True)
class ScreeningState:
    """The result so far, the time of the last sample judged, its score, and each channel's recent faults."""

    result: Result
    time: float | None = None
    score: float | None = None
    faults: dict[str, Fault] = field(default_factory=dict)


class LiveScreening:
    """Screens the items that one thread calls it with. ``progress`` is replaced whole, so any thread may read it.

    ``history`` holds a point for each window, but in a long session only an even choice of the older ones.
    """

    def __init__(self, screener: Screener, log: Path) -> None:
        self.screener, self._log = screener, log
        self.progress = ScreeningState(screener.result())
        self.history: list[Point] = []
        self._origin: float | None = None
        self._result_s = 0.0
        self._unwritten, self._mode = bytearray(), "wb"
        model = screener.model
        header = {"format": WINDOWS_FORMAT, "version": VERSION, "model": model.name, "model_hash": model.hash}
        self._append([header | {"features": model.inputs.features}])

    def __call__(self, item: Item) -> None:
        if self._origin is None and isinstance(item, Chunk):
            self._origin = float(item.times[0])
        scored, windower, before_s = self.screener.push(item), self.screener.windower, self._result_s
        if windower.recent and windower.recent[-1].end != self.progress.time:
            latest = scored[-1][1] if scored and not math.isnan(scored[-1][1]) else None
            end = windower.recent[-1].end
            self.progress = ScreeningState(self._result(end), end, latest, windower.present_faults())
        for window, score in scored:
            counted = self.screener.counts(window, score)
            self.history.append((window.end, score, counted, self.progress.result.index))
        if scored:
            self._append([self._row(window, score, self._origin or 0.0) for window, score in scored])
        if len(self.history) > _MOST_POINTS:
            self._thin_history()
        if self._result_s > max(before_s, _LONG_S):  # its arrays were as long as the session
            return_freed_memory()
        windower.conditioner.inspector.work_ahead()

    def _result(self, end: float) -> Result:
        seconds = end - (self._origin or 0.0)
        if 0 <= seconds - self._result_s < _RENEWED_AT_SHARE * seconds - 1:
            return self.progress.result
        self._result_s = seconds
        return self.screener.result()

    def _thin_history(self) -> None:
        older, recent = self.history[:-_RECENT_POINTS], self.history[-_RECENT_POINTS:]
        step_s = 2 * (older[-1][0] - older[0][0]) / _MOST_POINTS
        self.history[:] = [*{point[0] // step_s: point for point in older}.values(), *recent]

    @staticmethod
    def _row(window: Window, score: float, origin: float) -> dict[str, Any]:
        return {
            "start_s": round(window.start - origin, 6),
            "end_s": round(window.end - origin, 6),
            "score": score,
            "faults": {name: faults.words for name, faults in window.faults.items()},
            "rejected": {name: faults.words for name, faults in window.model_faults.items()},
            "features": window.features,
        }

    def _append(self, rows: list[dict[str, Any]]) -> None:
        """Write rows to the log. What a full disk refuses waits for the next ones; the recorder raises the alarm."""
        self._unwritten += "".join(to_json(row) + "\n" for row in rows).encode()
        with suppress(OSError), self._log.open(self._mode, buffering=0) as file:
            self._mode = "ab"
            del self._unwritten[: file.write(self._unwritten)]
