"""Summarises a protocol's scores and event-related potentials, for a running session or its recording."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypedDict

from rtscreen.core.errors import too_new
from rtscreen.core.markers import PROTOCOL, Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.lag import Timing, recorded_lag_ms, timing
from rtscreen.tasks.results import scoring
from rtscreen.tasks.results.averages import average, p300, p300_channel, rounded
from rtscreen.tasks.results.epochs import Epoch, Epocher

TRIAL_KEYS = ("number", "onset_s", "kind", "outcome", "response_ms")


class TaskResult(TypedDict):
    task: str
    planned_trials: int
    complete: bool
    scores: scoring.Scores
    trials: list[dict[str, Any]]
    erp: dict[str, Any] | None


class ProtocolSummary(TypedDict):
    """The results of a protocol, which ``--json`` prints as ``protocol``."""

    name: str | None
    ending: str
    simulated_participant: bool
    timing: Timing
    ratings: dict[str, int]
    tasks: list[TaskResult]
    notes: list[str]


class TaskAnalysis:
    """Collects markers and epochs from a session's items, in order. A change of layout ends the epochs."""

    def __init__(self, layout: Layout) -> None:
        self.markers: list[Marker] = []
        self.epocher = Epocher(layout)
        self._layout, self._same_layout = layout, True
        self._setup: list[Marker] = []
        self._origin: float | None = None

    def push(self, item: Item) -> None:
        if isinstance(item, Marker):
            self.markers.append(item)
            if item.text.startswith(words.SETUP):
                self._setup.append(item)
            elif item.text.startswith(words.STIMULUS):
                self.epocher.add(item.time, (recorded_lag_ms(self._setup, self._layout.device) or 0.0) / 1000)
        elif not isinstance(item, Chunk):
            self._same_layout = item == self._layout
        elif len(item) and self._same_layout:
            self._origin = float(item.times[0]) if self._origin is None else self._origin
            self.epocher.push(item)

    def finish(self) -> ProtocolSummary:
        """The results, once the last item has been pushed. Times count from the first sample."""
        self.epocher.flush()
        return summarise(self.markers, self._origin or 0.0, self._layout.device, self.epocher)


def analyse_tasks(recording: Recording) -> ProtocolSummary | None:
    """Summarise a recording's protocol as ``live --json`` did; None if it holds no protocol."""
    ours = (PROTOCOL, f"{words.SETUP}version=")
    if not any(marker.text.startswith(ours) for marker in recording.markers):
        return None
    version = words.number(words.setup(recording.markers).get("version")) or words.VERSION
    if version > words.VERSION:
        raise too_new(f"The task markers have version {version:g}", words.VERSION)
    analysis = TaskAnalysis(recording.layout)
    for item in recording.items() if scoring.trials(recording.markers) else recording.markers:
        analysis.push(item)
    return analysis.finish()


def summarise(
    markers: Sequence[Marker], origin: float, device: str | None = None, epocher: Epocher | None = None
) -> ProtocolSummary:
    """Summarise a protocol from its markers, with the potentials too if there are epochs."""
    texts = [marker.text for marker in words.in_order(markers)]
    simulated = words.SIMULATED_PARTICIPANT in texts
    tasks = [_task(run, origin, epocher) for run in scoring.runs(markers)]
    notes = ["The participant was simulated: responses and potentials are planted, not measured."] * simulated
    notes += [
        f"The {task['task']} task stopped after {len(task['trials'])} of {task['planned_trials']} trials; "
        "those are scored."
        for task in tasks
        if not task["complete"]
    ]
    if words.setup(markers).get("sizes") == "assumed":
        notes.append("The screen's width was not given, so the sizes of the stimuli were approximate.")
    return {
        "name": last_after(texts, words.PROTOCOL_START) or words.setup(markers).get("protocol"),
        "ending": last_after(texts, words.PROTOCOL_END) or "unfinished",
        "simulated_participant": simulated,
        "timing": timing(markers, device),
        "ratings": {
            sound: int(rating)
            for sound in (words.MUSIC, words.NOISE)
            if (rating := words.number(last_after(texts, f"{words.RATING}{sound}/")))
        },
        "tasks": tasks,
        "notes": notes,
    }


def last_after(texts: Sequence[str], prefix: str) -> str | None:
    return next((text.removeprefix(prefix) for text in reversed(texts) if text.startswith(prefix)), None)


def _task(run: scoring.Run, origin: float, epocher: Epocher | None) -> TaskResult:
    return {
        "task": run.task,
        "planned_trials": run.planned,
        "complete": len(run.trials) == run.planned,
        "scores": scoring.scores(run),
        "trials": [
            {key: getattr(trial, key) for key in TRIAL_KEYS} | {"onset_s": round(trial.onset_s - origin, 6)}
            for trial in run.trials
        ],
        "erp": potentials(run, epocher) if epocher else None,
    }


def potentials(run: scoring.Run, epocher: Epocher) -> dict[str, Any] | None:
    """Averages by kind and outcome at one channel, and the hits' P300 at each; None before the first epoch."""
    groups: dict[str, list[Epoch | None]] = defaultdict(list)
    for trial in run.trials:
        if trial.onset_s in epocher.epochs:
            groups[f"{trial.kind}/{trial.outcome}"].append(epocher.epochs[trial.onset_s])
    if not groups or not epocher.ch_names:
        return None
    found = average(groups, epocher.ch_names)
    channel = p300_channel(found.ch_names) or found.ch_names[0]
    row, means = found.ch_names.index(channel), {name: mean.data for name, mean in found.by_name.items()}
    usual = words.STANDARD if run.task == words.ODDBALL else words.NONTARGET
    hits, others = means.get(f"{words.TARGET}/{scoring.HIT}"), means.get(f"{usual}/{scoring.REJECTION}")
    peaks = {
        name: None if hits is None else p300(hits[at], epocher.times_s)
        for at, name in enumerate(found.ch_names)
    }
    return {
        "channel": channel,
        "times_ms": rounded(1000 * epocher.times_s),
        "waves": {
            name: {
                "trials": mean.trials,
                "rejected": mean.rejected,
                "uv": None if mean.data is None else rounded(mean.data[row]),
            }
            for name, mean in sorted(found.by_name.items())
        },
        "difference_uv": None if hits is None or others is None else rounded(hits[row] - others[row]),
        "p300": peaks[channel] if p300_channel(found.ch_names) else None,
        "p300_by_channel": peaks,
        "bad_channels": list(found.bad_channels),
    }
