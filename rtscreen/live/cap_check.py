"""Run the check of the cap within a session: mark its steps as the signal reaches them, then judge it."""

import threading
from collections.abc import Callable
from typing import Any

from rtscreen.core import cap_steps
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.dsp.quality.cap_check import CapVerdict, judge_cap


class CapCheckRun:
    """One check, from ``start`` on the samples' clock. One thread calls it with items; any may use the rest."""

    def __init__(self, layout: Layout, start: float, mark: Callable[[str, float], None]) -> None:
        self.markers = cap_steps.cap_markers(start)
        self.state = "running"  # then "done" or "cancelled"
        self._verdict: CapVerdict | None = None
        self._items: list[Item] = [layout]
        self._mark, self._marked, self._reached = mark, 0, start
        self._changing = threading.Lock()

    def __call__(self, item: Item) -> None:
        with self._changing:
            if self.state != "running" or isinstance(item, Marker):
                return
            self._items.append(item)
            if isinstance(item, Chunk):
                self._reached = max(self._reached, float(item.times[-1]))
                for marker in self.markers[self._marked :]:
                    if marker.time <= item.times[-1]:
                        self._mark(marker.text, marker.time)
                        self._marked += 1
            if self._marked == len(self.markers):
                self._verdict = judge_cap(self._items, cap_steps.timed_steps(self.markers))
                self.state, self._items = "done", []

    def cancel(self) -> None:
        with self._changing:
            if self.state == "running":
                self.state, self._items = "cancelled", []
                if self._marked:
                    self._mark(cap_steps.CANCELLED, self._reached + 0.001)

    def status(self) -> dict[str, Any]:
        """The step that the person is to do now, and at the end the verdict."""
        state, at = self.state, min(max(self._marked - 1, 0), len(cap_steps.STEPS) - 1)
        step, running = cap_steps.STEPS[at], state == "running"
        return {
            "state": state,
            "step": step.name if running else None,
            "prompt": step.prompt if running else None,
            "step_left_s": max(0.0, self.markers[at + 1].time - self._reached) * running,
            "left_s": max(0.0, self.markers[-1].time - self._reached) * running,
            "verdict": self._verdict.to_dict() if self._verdict and state == "done" else None,
        }
