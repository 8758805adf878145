"""Task scores and event-related potentials in the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.report.charts import Axis, Chart, Line, linear_axis, path
from rtscreen.report.wording import ReportTable, number
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.results import scoring
from rtscreen.tasks.results.averages import P300_S
from rtscreen.tasks.results.summary import TaskResult

_SCORES = {
    "trials": ("Trials", 0),
    "targets": ("Targets", 0),
    "omission_percent": ("Omissions, %", 1),
    "commission_percent": ("Commissions, %", 1),
    "anticipations": ("Anticipations", 0),
    "response_ms": ("Response time, ms", 0),
    "response_sd_ms": ("Its SD, ms", 0),
    "d_prime": ("d′", 2),
}
_WAVES = {  # the correct trials; errors are usually too few to average
    f"{words.TARGET}/{scoring.HIT}": ("Targets", 0),
    f"{words.STANDARD}/{scoring.REJECTION}": ("Standards", 1),
    f"{words.NONTARGET}/{scoring.REJECTION}": ("Non-targets", 1),
    f"{words.DISTRACTOR}/{scoring.REJECTION}": ("Distractors", 2),
}
_FEW_TRIALS = 20


@dataclass(frozen=True)
class Potential:
    """The chart of an event-related potential. ``window_ms`` is where the P300 is looked for."""

    chart: Chart
    p300: Mapping[str, float] | None
    window_ms: tuple[float, float]
    few_trials: bool


def scores(task: TaskResult) -> ReportTable:
    found = task["scores"]
    parts: list[Mapping[str, Any]] = [found["total"], *found["halves"], *found["quarters"]]
    rows = [
        [title, *(number(part[key], places) for part in parts)] for key, (title, places) in _SCORES.items()
    ]
    return ReportTable(["", "Total", "Half 1", "Half 2", *(f"Quarter {n}" for n in range(1, 5))], rows)


def potential(erp: Mapping[str, Any] | None) -> Potential | None:
    """Chart the potentials of the correct trials; None if none was clean."""
    waves = {name: erp["waves"][name] for name in _WAVES if erp and erp["waves"].get(name, {}).get("uv")}
    if not erp or not waves:
        return None
    times_ms = np.array(erp["times_ms"])
    uv = np.array([wave["uv"] for wave in waves.values()], dtype=float)
    wide = linear_axis(times_ms[0], times_ms[-1], 0, 1, most=12)
    ticks = [tick for tick in wide.ticks if times_ms[0] <= tick[0] <= times_ms[-1]]
    x = Axis(times_ms[0], times_ms[-1], 44, 678, ticks, "ms after the stimulus")
    y = linear_axis(min(np.nanmin(uv), -1), max(np.nanmax(uv), 1), 150, 6, "µV, positive up", most=6)
    lines = []
    for (name, wave), row in zip(waves.items(), uv, strict=True):
        title, style = _WAVES[name]
        label = f"{title}, {wave['trials']} of {wave['trials'] + wave['rejected']} clean"
        lines.append(Line(label, path(x(times_ms), y(row)), style))
    chart = Chart(f"Event-related potential of correct trials at {erp['channel']}", x, y, lines)
    few = min(wave["trials"] for wave in waves.values()) < _FEW_TRIALS
    return Potential(chart, erp["p300"], (1000 * P300_S[0], 1000 * P300_S[1]), few)
