"""Scores a recording with a model whose features are measures of its blocks, trials and tasks."""

from dataclasses import replace
from math import nan
from typing import Any, TypedDict

import numpy as np

from rtscreen.biomarkers.changes import MINUS, sides
from rtscreen.biomarkers.conditions import Footing
from rtscreen.biomarkers.task_measures import why_unfinished
from rtscreen.biomarkers.visit import measure_as_recorded
from rtscreen.biomarkers.whole import Biomarkers
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.core.tables import key
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.result import Result, judge
from rtscreen.screening.screener import Screener


class Measuring(TypedDict):
    """How a model's recordings are measured, in training and afterwards."""

    sets: tuple[str, ...]
    cleaning: list[dict[str, Any]]
    channels: tuple[str, ...]


def measuring(inputs: Inputs) -> Measuring:
    reference = [{"step": "average"}] * (inputs.reference == "average")
    sets = dict.fromkeys(name.partition("/")[0] for name in inputs.features)
    return Measuring(sets=tuple(sets), cleaning=[*reference, *inputs.cleaning], channels=inputs.channels)


def split_name(feature: str) -> tuple[str, str]:
    """The condition of ``family/measure/place/condition``, or "", and the rest."""
    parts = feature.split("/", 3)
    return "".join(parts[3:]), "/".join(parts[:3])


def stored_footing(inputs: Inputs) -> Footing | None:
    return Footing(*inputs.parameters["footing"]) if "footing" in inputs.parameters else None


def _features(recording: Recording, inputs: Inputs) -> tuple[np.ndarray, Biomarkers, float]:
    """The model's features, all that was measured, and the seconds behind them. InputError says what is lacking."""
    if reason := why_unfinished(recording):
        raise InputError(f"{reason} The model needs all of it: record the protocol to its end.")
    if reason := inputs.why_unsupported(recording.layout):
        raise InputError(reason)
    wanted = [split_name(name) for name in inputs.features]
    settings: dict[str, Any] = {
        **measuring(inputs),
        "parameters": inputs.parameters,
        "segment_s": inputs.window_s,
    }
    own = equal = measure_as_recorded(recording, **settings)
    if NOT_EEG in own.findings:
        raise InputError(NOT_EEG.text)
    if any(MINUS in condition for condition, _ in wanted):
        equal = measure_as_recorded(recording, **settings, footing=stored_footing(inputs))
    recorded = {key(name): name for name in own.conditions}
    needed = sides(condition for condition, _ in wanted)
    if absent := [name for name in needed if key(name) not in recorded]:
        raise InputError(
            f"The model needs {', '.join(absent)}, of which this recording has no usable signal (it has: "
            f"{', '.join(own.conditions)}). Record the protocol that the model was trained on."
        )

    def value(found: Biomarkers, condition: str, name: str) -> float:
        one = found.conditions.get(recorded[key(condition)])
        return one.values.get(name, nan) if one else nan

    row = []
    for feature, (condition, name) in zip(inputs.features, wanted, strict=True):
        first, _, second = condition.partition(MINUS)
        row.append(
            value(equal, first, name) - value(equal, second, name) if second else value(own, first, name)
        )
        if not np.isfinite(row[-1]):
            cause = own.refused.get(
                name.partition("/")[0], "Too little of the signal is clean, or the answers give none."
            )
            raise InputError(
                f"The model's feature {feature} has no value here. {cause} See `rtscreen features`."
            )
    return np.array(row), own, sum(own.conditions[recorded[key(name)]].seconds for name in needed)


def with_measures(screener: Screener, recording: Recording, result: Result) -> Result:
    """The ``result`` that the screener withheld, with the model's index or the reason why there is none."""
    result = replace(result, windows_total=0)  # no window was scored
    try:
        features, found, seconds = _features(recording, screener.model.inputs)
    except InputError as error:
        return replace(result, reason=str(error))
    note = "The index is the model's one score for the measures of this protocol, so it has no interval."
    result = replace(
        result, usable_seconds=seconds, findings=tuple(found.findings), notes=(*result.notes, note)
    )
    return judge(result, float(screener.model.score(features[None])[0]), screener.site)
