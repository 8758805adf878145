"""Task scores, the P300 and ratings, named like any other measure: the set ``task``."""

from collections import defaultdict
from collections.abc import Mapping
from math import nan
from typing import Any

from rtscreen.biomarkers.whole import Condition
from rtscreen.core.recording import Recording
from rtscreen.tasks import vocabulary
from rtscreen.tasks.results.summary import TaskResult, analyse_tasks, summarise

TASK = "task"
_SCORES = ("omission_percent", "commission_percent", "response_ms", "response_sd_ms", "d_prime")


def _values(task: TaskResult) -> dict[str, float]:
    scores = task["scores"]
    parts: dict[str, Mapping[str, Any]] = {"global": scores["total"]}
    parts |= {f"quarter{number}": score for number, score in enumerate(scores["quarters"], 1)}
    values = {f"{name}/{place}": score[name] for name in _SCORES for place, score in parts.items()}
    for name in ("amplitude_uv", "latency_ms"):
        for electrode, peak in (task["erp"] or {}).get("p300_by_channel", {}).items():
            values[f"p300_{name}/{electrode}"] = peak and peak[name]
    return {f"{TASK}/{name}": nan if value is None else float(value) for name, value in values.items()}


def with_task_measures(conditions: Mapping[str, Condition], recording: Recording) -> dict[str, Condition]:
    """Add the measures of each task's first complete run to its block, with its ``erp``, and each sound's rating."""
    found = defaultdict(lambda: Condition(0.0, {}, {}), conditions)
    if protocol := analyse_tasks(recording):
        complete = {task["task"]: task for task in reversed(protocol["tasks"]) if task["complete"]}
        for name, task in complete.items():
            found[name].values.update(_values(task))
            found[name].arrays["erp"] = task["erp"]
        for sound, rating in protocol["ratings"].items():
            found[sound].values[f"{TASK}/rating/global"] = float(rating)
    return dict(found)


def why_unfinished(recording: Recording) -> str | None:
    """Why the recording's protocol is not complete; None if it is, or if there is none."""
    protocol = summarise(recording.markers, 0.0)
    for task in protocol["tasks"]:
        if not task["complete"]:
            return f"The {task['task']} task stopped after {len(task['trials'])} of {task['planned_trials']} trials."
    started = any(marker.text.startswith(vocabulary.PROTOCOL_START) for marker in recording.markers)
    if started and protocol["ending"] != vocabulary.COMPLETED:
        return f"The protocol did not reach its end ({protocol['ending']})."
    return None
