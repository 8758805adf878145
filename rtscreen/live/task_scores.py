"""The scores and potentials of a running task, brought up to date as its trials complete."""

import time
from typing import Any

from rtscreen.core.signals import Item, Layout
from rtscreen.tasks.results import scoring
from rtscreen.tasks.results.summary import TaskAnalysis, potentials

_EVERY_S = 1.0


class TaskScores:
    """Scores the items that one thread calls it with. ``latest`` is replaced whole, so any thread may read it."""

    def __init__(self, layout: Layout) -> None:
        self.analysis = TaskAnalysis(layout)
        self.latest: dict[str, Any] | None = None
        self._counted, self._due = (0, 0), 0.0

    def __call__(self, item: Item) -> None:
        analysis = self.analysis
        analysis.push(item)
        counts = len(analysis.markers), len(analysis.epocher.epochs)
        if counts == self._counted or time.monotonic() < self._due:
            return
        for run in scoring.runs(analysis.markers)[-1:]:
            self.latest = {
                "task": run.task,
                "planned_trials": run.planned,
                "trials_done": len(run.trials),
                "score": scoring.score(run.trials),
                "erp": potentials(run, analysis.epocher),
            }
        self._counted, self._due = counts, time.monotonic() + _EVERY_S
