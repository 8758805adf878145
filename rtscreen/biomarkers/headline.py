"""The papers' headline measures, taken in one fixed way so that people and visits can be compared."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from rtscreen.biomarkers.whole import measure_recording
from rtscreen.core.errors import InputError
from rtscreen.core.markers import BLOCK_END, BLOCK_START, EYES_CLOSED, Block, Marker
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.tasks.results.summary import analyse_tasks
from rtscreen.tasks.vocabulary import ATTENTION, ODDBALL

METHOD = 1  # raised whenever a measure is taken differently, since values of two methods do not compare
MOST_REST_S, SEGMENT_S = 300.0, 10
BANDS = ("delta", "theta", "alpha", "beta")
MAPPED = tuple(f"power/{form}{band}" for form in ("", "relative_") for band in BANDS)


@dataclass(frozen=True)
class HeadlineMeasure:
    """``followed`` measures are those that the follow-up shows."""

    title: str
    paper: str
    decimals: int
    followed: bool = False


HEADLINE = {
    "cordance/theta/prefrontal": HeadlineMeasure("Prefrontal theta cordance", "Chen", 2, followed=True),
    "covariance/entropy/global": HeadlineMeasure("Covariance entropy", "Chen", 2),
    "power/alpha_asymmetry/F4-F3": HeadlineMeasure("Alpha asymmetry, F4 − F3", "Mumtaz", 2, followed=True),
    "wavelet/delta_energy/frontal": HeadlineMeasure("Frontal delta wavelet energy, µV²", "Mumtaz", 1),
    "wavelet/theta_energy/frontal": HeadlineMeasure("Frontal theta wavelet energy, µV²", "Mumtaz", 1),
    "complexity/katz/frontal": HeadlineMeasure("Frontal Katz dimension", "Emotion study", 2),
    "complexity/higuchi/frontal": HeadlineMeasure("Frontal Higuchi dimension", "Emotion study", 3),
    "complexity/permutation_entropy/frontal": HeadlineMeasure("Frontal permutation entropy", "Jan", 3),
    "complexity/sample_entropy/frontal": HeadlineMeasure("Frontal sample entropy", "Jan", 2),
    "complexity/dfa/frontal": HeadlineMeasure("Frontal DFA exponent", "Jan", 2),
    "microstate/occurrence/B": HeadlineMeasure("Microstate B, per second", "Zhao", 2),
    "microstate/duration/C": HeadlineMeasure("Microstate C, duration in ms", "Zhao", 1),
    "omega/beta2/global": HeadlineMeasure("Omega complexity, 20–30 Hz", "Zhao", 2),
    "omega/gamma/global": HeadlineMeasure("Omega complexity, 30–45 Hz", "Zhao", 2),
    f"{ODDBALL}/amplitude_uv": HeadlineMeasure("P300 amplitude, µV", "Mumtaz", 1, followed=True),
    f"{ODDBALL}/latency_ms": HeadlineMeasure("P300 latency, ms", "Mumtaz", 0, followed=True),
    f"{ATTENTION}/omission_percent": HeadlineMeasure("Attention: omissions, %", "Chen", 1, followed=True),
    f"{ATTENTION}/commission_percent": HeadlineMeasure("Attention: commissions, %", "Chen", 1, followed=True),
    f"{ATTENTION}/response_ms": HeadlineMeasure("Attention: response time, ms", "Chen", 0, followed=True),
    f"{ATTENTION}/d_prime": HeadlineMeasure("Attention: d′", "Chen", 2, followed=True),
}
_FOLLOWED = [key for key, measure in HEADLINE.items() if measure.followed]


def headline(recording: Recording) -> dict[str, float]:
    """The headline measures that the recording can give, and band power at its 10-20 electrodes.

    Resting measures are of the first five minutes with eyes closed, whatever cleaning a protocol asks for.
    """
    keys = [*HEADLINE, *(f"{stem}/{electrode}" for stem in MAPPED for electrode in CAP19)]
    rest = _measured(recording, _rest(recording), keys).get(EYES_CLOSED, {})
    return rest | _picked(_task_values(recording), keys)


def half_differences(recording: Recording) -> dict[str, float]:
    """How far each followed resting measure differs between the first and second half of the rest."""
    rest, halves = _rest(recording), []
    left_s = sum(block.end - block.start for block in rest) / 2
    for block in rest:
        middle = min(block.end, block.start + left_s)
        halves += [Block("first", block.start, middle), Block("second", middle, block.end)]
        left_s -= middle - block.start
    found = _measured(recording, [half for half in halves if half.end > half.start], _FOLLOWED)
    first, second = found.get("first", {}), found.get("second", {})
    return {key: abs(second[key] - first[key]) for key in first if key in second}


def _rest(recording: Recording) -> list[Block]:
    kept, room_s = [], MOST_REST_S
    for block in recording.blocks():
        start = max(block.start, 0.0)
        end = min(block.end, recording.seconds, start + room_s)
        if block.name == EYES_CLOSED and end > start:
            kept.append(Block(block.name, start, end))
            room_s -= end - start
    return kept


def _measured(
    recording: Recording, parts: Sequence[Block], keys: Sequence[str]
) -> dict[str, dict[str, float]]:
    """The values in each kind of block, reading no further than the last."""
    if not parts:
        return {}
    edges = (
        (Marker(one.start, BLOCK_START + one.name), Marker(one.end, BLOCK_END + one.name)) for one in parts
    )
    marked = replace(recording.within([(0.0, parts[-1].end + 1)]), markers=sum(edges, ()))
    families = [
        name for name in dict.fromkeys(key.split("/")[0] for key in keys) if name not in (ATTENTION, ODDBALL)
    ]
    with suppress(InputError):  # no clean signal
        conditions = measure_recording(marked, families, segment_s=SEGMENT_S).conditions
        return {name: _picked(condition.values, keys) for name, condition in conditions.items()}
    return {}


def _task_values(recording: Recording) -> dict[str, Any]:
    values: dict[str, Any] = {}
    protocol = analyse_tasks(recording)
    for task in reversed(protocol["tasks"] if protocol else []):
        if task["complete"]:
            found = (
                (task["erp"] or {}).get("p300") if task["task"] == ODDBALL else task["scores"]["total"]
            ) or {}
            values |= {f"{task['task']}/{name}": value for name, value in found.items()}
    return values


def _picked(values: Mapping[str, Any], keys: Iterable[str]) -> dict[str, float]:
    found = ((key, values.get(key)) for key in keys)
    return {key: float(f"{value:.5g}") for key, value in found if value is not None and math.isfinite(value)}
