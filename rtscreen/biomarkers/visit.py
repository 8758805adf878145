"""The measures of one person's recording, with its trials, its protocol's cleaning and an earlier visit."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rtscreen.biomarkers.changes import visit_changes
from rtscreen.biomarkers.conditions import TrialOnset
from rtscreen.biomarkers.task_measures import TASK, with_task_measures
from rtscreen.biomarkers.whole import Biomarkers, ProgressCallback, measure_recording
from rtscreen.core.errors import InputError
from rtscreen.core.markers import has_blocks
from rtscreen.core.recording import Recording
from rtscreen.recordings.events import code
from rtscreen.recordings.reader import read
from rtscreen.tasks import vocabulary
from rtscreen.tasks.results import scoring

Cleaning = Sequence[str | Mapping[str, Any]]
_LEAST_REPEATS = 10  # of a marker, before it is taken for a possible trial


def measure(
    source: Any,
    sets: str | Sequence[str] | None = None,
    *,
    cleaning: str | Cleaning | None = None,
    trials: str | Sequence[str] = (),
    since: Any = None,
) -> dict[str, float]:
    """The biomarkers of a path, an MNE ``Raw`` or what ``rtscreen.read`` returned, by ``family/measure/place``.

    ``sets`` names families; by default, all that the montage supports. ``cleaning`` lists steps, as names or as
    ``{"step": "asr", "cutoff": 20}``; by default, those of the recorded protocol. ``trials`` are marker codes to
    measure after, and ``since`` is an earlier visit to add the change from. An undefined value is NaN.
    """
    now = measure_visit(_opened(source), _listed(sets), _listed(cleaning), _listed(trials))
    if since is None:
        return now.values
    before = measure_visit(_opened(since), _listed(sets), _listed(cleaning), _listed(trials), like=now)
    return with_changes(now, before)


def measure_as_recorded(
    recording: Recording,
    sets: Sequence[str] | None,
    cleaning: Cleaning | None,
    *,
    more_trials: Sequence[TrialOnset] = (),
    includes: Callable[[float], bool] = lambda onset_s: True,
    **options: Any,
) -> Biomarkers:
    """Measure a recording with the trials of its tasks and, unless ``cleaning`` is given, its protocol's cleaning.

    ``sets`` may name ``task`` too. ``includes`` picks trials by their onset. ``options`` are those of
    ``measure_recording``.
    """
    scored = scoring.trials(recording.markers)
    attention = scoring.score([trial for trial in scored if trial.task == vocabulary.ATTENTION])
    trials = [TrialOnset(one.onset_s, one.kind, one.correct) for one in scored if includes(one.onset_s)]
    found = measure_recording(
        recording,
        None if sets is None else [name for name in sets if name != TASK],
        cleaning=vocabulary.cleaning(recording.markers) if cleaning is None else cleaning,
        trials=[*trials, *more_trials],
        omissions_percent=attention["omission_percent"],
        **options,
    )
    if sets is None or TASK in sets:
        return replace(found, conditions=with_task_measures(found.conditions, recording))
    return found


def measure_visit(
    recording: Recording,
    sets: Sequence[str] | None,
    cleaning: Cleaning | None,
    codes: Sequence[str],
    *,
    like: Biomarkers | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: ProgressCallback | None = None,
) -> Biomarkers:
    """Measure a recording as the user asked. A set or step that was named and cannot be had is an InputError.

    ``like`` is another visit, whose cleaning, microstate maps and segment length this one takes.
    """
    found = measure_as_recorded(
        recording,
        sets,
        like.steps if like and cleaning is None else cleaning,
        more_trials=_coded(recording, codes),
        parameters=like.parameters if like else parameters,
        segment_s=like.segment_s if like else None,
        progress=progress,
    )
    reasons = [*found.refused.values()] if sets is not None else []
    reasons += [
        report["refused"] for report in found.cleaning if "refused" in report and cleaning is not None
    ]
    if TASK in (sets or ()) and not any(name.startswith(f"{TASK}/") for name in found.values):
        raise InputError("The recording holds no complete task and no rating. Leave the set task out.")
    unplaced = not any(channel.located for channel in recording.layout.channels)
    hint = ["No channel is at a known position: name the electrodes with --channels."] if unplaced else []
    if reasons:
        raise InputError(" ".join([reasons[0], *hint]))
    return replace(found, notes=found.notes + hint + ([] if codes else _unused_markers(recording)))


def with_changes(now: Biomarkers, before: Biomarkers) -> dict[str, float]:
    """The flat map of one visit, with its change from an earlier one."""
    if not (changes := visit_changes(now.values, before.values)):
        raise InputError("The two visits have no channel and block in common. Give two like recordings.")
    if now.rest and before.rest and now.rest_name != before.rest_name:
        raise InputError(
            "One visit rests with eyes open and the other with eyes closed. Give two like recordings."
        )
    return now.values | changes


def _opened(source: Any) -> Recording:
    return source if isinstance(source, Recording) else read(source)


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str | int | Mapping) else given


def _coded(recording: Recording, codes: Iterable[str]) -> list[TrialOnset]:
    present, wanted = (
        Counter(marker.text for marker in recording.markers),
        {code(str(text)) for text in codes},
    )
    if missing := sorted(wanted - set(present)):
        known = ", ".join(text for text, _ in present.most_common(10)) or "none"
        raise InputError(f"The recording has no marker {missing[0]!r}. Choose from its markers: {known}.")
    return [TrialOnset(marker.time, marker.text) for marker in recording.markers if marker.text in wanted]


def _unused_markers(recording: Recording) -> list[str]:
    counts = Counter(marker.text for marker in recording.markers).most_common(10)
    repeated = [text for text, count in counts if count >= _LEAST_REPEATS]
    if not repeated or has_blocks(recording.markers):
        return []
    return [
        f"The recording is measured as a whole. For trial types too, use --trial with: {', '.join(repeated)}."
    ]
