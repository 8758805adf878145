"""The measures of a whole recording, for each of its blocks and trial types."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from math import nan
from typing import Any

import numpy as np

from rtscreen.biomarkers.changes import differences
from rtscreen.biomarkers.conditions import (
    SEGMENT_LADDER_S,
    Footing,
    Stretches,
    TrialOnset,
    block_stretches,
    segment_seconds,
    trial_stretches,
)
from rtscreen.core.errors import InputError
from rtscreen.core.findings import Finding
from rtscreen.core.markers import EYES_CLOSED, EYES_OPEN, Block
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Signal
from rtscreen.dsp.offline import cleaner
from rtscreen.dsp.offline.prepared import SFREQ, Prepared, prepare
from rtscreen.dsp.quality import selection
from rtscreen.dsp.quality.evidence import MISPLACED
from rtscreen.dsp.quality.faults import NO_SIGNAL, Fault, advice
from rtscreen.dsp.references import reference_electrode
from rtscreen.features import catalog
from rtscreen.features.families import BaseTally
from rtscreen.features.places import lobes

SOUND_BLOCKS, PRACTICE_BLOCK = ("music", "noise"), "practice"
_SAMPLE_S = 300  # about this much is held in memory, to fit on

ProgressCallback = Callable[[float, str], None]  # the share that is done, and what is being done


@dataclass(frozen=True)
class Condition:
    """One block or trial type: the usable ``seconds``, ``family/measure/place`` to value, and arrays to plot.

    ``lengths`` count the samples of each stretch that is clean everywhere. ``collected`` has an item for each piece
    of those.
    """

    seconds: float
    values: dict[str, float]
    arrays: dict[str, Any]
    lengths: tuple[int, ...] = ()
    collected: list[Any] = field(default_factory=list)


@dataclass(frozen=True)
class Biomarkers:
    """The measures of one recording.

    ``conditions`` are named ``block`` or ``block/kind``. ``ch_names`` are the channels that were measured.
    ``refused`` gives the reason for each set that the montage cannot support, and ``cleaning`` what each step
    removed. ``steps``, ``parameters`` and ``segment_s`` let another recording be measured in the same way.
    """

    conditions: dict[str, Condition]
    rest_name: str | None
    ch_names: tuple[str, ...]
    refused: dict[str, str]
    cleaning: list[dict[str, Any]]
    notes: list[str]
    findings: list[Finding]
    steps: list[dict[str, Any]]
    parameters: dict[str, Any]
    segment_s: int

    @property
    def rest(self) -> Condition | None:
        return self.conditions.get(self.rest_name or "")

    @property
    def values(self) -> dict[str, float]:
        """The flat map. Any condition but rest adds its name to the key. NaN is undefined."""
        return {
            key if name == self.rest_name else f"{key}/{name}": value
            for name, condition in self.conditions.items()
            for key, value in condition.values.items()
        }


def measure_recording(
    recording: Recording,
    sets: Iterable[str] | None = None,
    *,
    cleaning: Iterable[str | Mapping[str, Any]] = (),
    trials: Sequence[TrialOnset] = (),
    omissions_percent: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    segment_s: int | None = None,
    footing: Footing | None = None,
    channels: tuple[str, ...] = (),
    collect: Callable[[Signal], Any] | None = None,
    progress: ProgressCallback | None = None,
) -> Biomarkers:
    """Measure the families ``sets``, or all, leaving out bad channels and seconds.

    What a family must fit and ``parameters`` lacks (microstate maps) is fitted on this recording's rest.
    ``segment_s`` fixes the length of the segments for complexity. On a ``footing``, every measure of every
    condition rests on just those segments, and a condition that has fewer is left out. ``channels`` are measured in
    place of the recorded ones. ``collect`` is given each piece of signal. InputError if nothing at all is usable.
    """
    tell = progress or (lambda share, doing: None)
    families, steps = catalog.chosen(sets), cleaner.checked(cleaning)
    recorded = tuple(recording.ch_names[row] for row in recording.layout.eeg_rows)
    reference = reference_electrode(recording.layout)
    timeline = [block for block in recording.blocks() if block.name != PRACTICE_BLOCK]
    with prepare(recording, lambda share: tell(0.1 * share, "Reading")) as prepared:
        reports = cleaner.clean(prepared, reference, steps, lambda at: tell(0.1 + 0.1 * at, "Cleaning"))
        if reference in prepared.ch_names and reference not in recorded:
            recorded += (reference,)
        if channels:
            prepared.derive(channels)
            recorded = prepared.ch_names
        refused = _refusals(families, prepared.ch_names, recorded)
        families = [family for family in families if family not in refused]
        plan = _plan(prepared, timeline, trials)
        rest = next((name for name in (EYES_CLOSED, EYES_OPEN) if name in plan), None)
        if not (usable := {name: stretches for name, stretches in plan.items() if stretches.spans}):
            raise InputError(_why_nothing(prepared, plan))
        by_lobe = {names: _plan(prepared.only(names), timeline, trials) for names in lobes(prepared.ch_names)}
        every = [
            one for own in by_lobe.values() for one in own.values() if one.spans and not one.are_segments
        ]
        segment_s = segment_s or segment_seconds(every)
        tell(0.2, "Measuring")
        sample = _sample(prepared, usable[rest] if rest in usable else next(iter(usable.values())))
        fitted = _fit(families, sample, parameters or {})
        lobe_plans = by_lobe
        if footing:
            usable = {name: cut for name, own in usable.items() if (cut := own.on(footing)).spans}
            lobe_plans = {}
        work_s = len(families) * sum(stretches.seconds for stretches in usable.values())
        meter = _Meter(prepared, fitted, segment_s, tell, work_s)
        conditions = {
            name: meter(families, stretches, {names: own[name] for names, own in lobe_plans.items()})
            for name, stretches in usable.items()
        }
        if collect:
            for name, stretches in usable.items():
                pieces = (Signal(prepared.read(*at), SFREQ, prepared.ch_names) for at in stretches.pieces())
                conditions[name].collected.extend(map(collect, pieces))
        if "complexity" in families and not footing:
            _add_changes_from_rest(conditions, timeline, meter)
    for condition in conditions.values():
        _complete(condition.values, prepared.ch_names, recorded, omissions_percent)
    tell(1.0, "Done")
    notes = (
        prepared.notes
        + _coverage_notes(plan, by_lobe.values(), rest)
        + _method_notes(families, conditions, meter)
    )
    notes += [MISPLACED] * prepared.evidence.misplaced(slice(None))
    replaced = [name for report in reports if report["step"] == "interpolate" for name in report["channels"]]
    findings = prepared.evidence.findings(slice(None), replaced)
    return Biomarkers(
        conditions, rest, prepared.ch_names, refused, reports, notes, findings, steps, fitted, segment_s
    )


@dataclass
class _Meter:
    """Measures stretches of one prepared recording, and counts the seconds of work that it has done."""

    prepared: Prepared
    parameters: Mapping[str, Any]
    segment_s: int
    tell: ProgressCallback
    work_s: float
    done_s: float = 0.0

    def __call__(
        self, families: Sequence[str], whole: Stretches, by_lobe: Mapping[tuple[str, ...], Stretches]
    ) -> Condition:
        """Measures of single channels use all that is clean in their lobe, and the others what is clean everywhere."""
        values: dict[str, float] = {}
        arrays: dict[str, Any] = {}
        ch_names, everywhere = self.prepared.ch_names, {self.prepared.ch_names: whole}
        apart = any(one.spans != whole.spans for one in by_lobe.values())
        for family in families:
            parts = by_lobe if apart and catalog.by_channel(family) else everywhere
            found = {
                names: self._tally(family, names, one if one.spans else whole) for names, one in parts.items()
            }
            if tallies := {names: tally for names, tally in found.items() if tally}:
                with np.errstate(divide="ignore", invalid="ignore"):  # undefined is NaN
                    for tally in tallies.values():
                        values.update({f"{family}/{key}": value for key, value in tally.values().items()})
                    arrays.update(
                        _joined({names: tally.arrays() for names, tally in tallies.items()}, ch_names)
                    )
        seconds = max(one.seconds for one in (whole, *by_lobe.values()))
        return Condition(seconds, values, arrays, tuple(stop - start for start, stop in whole.spans))

    def _tally(self, family: str, names: tuple[str, ...], stretches: Stretches) -> BaseTally | None:
        if not (spans := stretches.pieces() if catalog.pools(family) else stretches.segments(self.segment_s)):
            return None
        tally, view = catalog.tally(family, names, SFREQ, None, self.parameters), self.prepared.only(names)
        with np.errstate(divide="ignore", invalid="ignore"):
            for span in spans:
                self.tell(0.2 + 0.8 * min(1.0, self.done_s / self.work_s), f"Measuring {family}")
                tally.add(view.read(*span))
                self.done_s += stretches.seconds / len(spans) * len(names) / len(self.prepared.ch_names)
        return tally


def _joined(parts: Mapping[tuple[str, ...], dict[str, Any]], ch_names: tuple[str, ...]) -> dict[str, Any]:
    """The arrays of several lobes as those of one montage. Arrays with a row for each channel have two axes."""
    first, order = next(iter(parts.values())), [name for names in parts for name in names]
    if len(parts) == 1:
        return first
    joined = dict(first)
    for key in (key for key, array in first.items() if np.ndim(array) == 2):
        width = min(own[key].shape[1] for own in parts.values())
        rows = np.vstack([own[key][:, :width] for own in parts.values()])
        joined[key] = rows[[order.index(name) for name in ch_names]]
    return joined


def _refusals(
    families: Iterable[str], ch_names: tuple[str, ...], recorded: tuple[str, ...]
) -> dict[str, str]:
    refused = {}
    for family in families:
        if reason := catalog.why_unsupported(family, recorded):
            refused[family] = reason
        elif catalog.why_unsupported(family, ch_names):
            bad = ", ".join(name for name in recorded if name not in ch_names)
            refused[family] = (
                f"The set {family} cannot do without the bad channels {bad}. Record again, or use the cleaning "
                "step interpolate."
            )
    return refused


def _plan(
    prepared: Prepared, timeline: Sequence[Block], trials: Sequence[TrialOnset]
) -> dict[str, Stretches]:
    """The stretches of each block and trial type. Blocks of one name are pooled, and slashes leave the names."""
    plan = {}
    for name in dict.fromkeys(block.name for block in timeline):
        parts, label = [block for block in timeline if block.name == name], name.replace("/", "_") or "_"
        plan[label] = block_stretches(prepared, parts)
        unmarked = parts[0].start == -np.inf
        for kind, stretches in trial_stretches(prepared, parts, trials).items():
            plan[f"{'trials' if unmarked else label}/{kind.replace('/', '_')}"] = stretches
    return plan


def _sample(prepared: Prepared, stretches: Stretches) -> list[Signal]:
    every = 1 + int(stretches.seconds / _SAMPLE_S)
    return [Signal(prepared.read(*span), SFREQ, prepared.ch_names) for span in stretches.pieces()[::every]]


def _fit(families: Iterable[str], sample: Sequence[Signal], given: Mapping[str, Any]) -> dict[str, Any]:
    fitted = dict(given)
    for family in families:
        if hasattr(module := catalog.module(family), "fit") and not fitted.get(family):
            fitted[family] = module.fit(sample)
    return fitted


def _add_changes_from_rest(
    conditions: dict[str, Condition], timeline: Sequence[Block], meter: _Meter
) -> None:
    """Each sound's complexity less that of the block just before it, not of all blocks of that name."""
    turns = [list(parts) for _, parts in groupby(timeline, key=lambda block: block.name)]
    for sound in SOUND_BLOCKS:
        before = [block for earlier, later in pairwise(turns) if later[0].name == sound for block in earlier]
        before = [block for block in before if block.name not in SOUND_BLOCKS]
        if sound in conditions and before:
            prepared = meter.prepared
            by_lobe = {
                names: block_stretches(prepared.only(names), before) for names in lobes(prepared.ch_names)
            }
            rest = meter(["complexity"], block_stretches(prepared, before), by_lobe)
            conditions[sound].values.update(differences(conditions[sound].values, rest.values, "from_rest"))


def _complete(
    values: dict[str, float],
    ch_names: tuple[str, ...],
    recorded: tuple[str, ...],
    omissions_percent: float | None,
) -> None:
    """Add Chen's combined score, and NaN for each bad channel to the measures that all good ones have."""
    if omissions_percent is not None and "covariance/entropy/global" in values:
        values["covariance/entropy_plus_omissions/global"] = (
            values["covariance/entropy/global"] + omissions_percent
        )
    for stem in [name.removesuffix(ch_names[0]) for name in values if name.endswith(f"/{ch_names[0]}")]:
        if all(stem + name in values for name in ch_names):
            values.update({stem + name: nan for name in recorded if name not in ch_names})


def _why_nothing(prepared: Prepared, plan: Mapping[str, Stretches]) -> str:
    spoiled = prepared.faults & selection.SPOILED
    if not spoiled.any() or not any(stretches.offered >= 2 for stretches in plan.values()):
        return "No block of the recording has 2 s of clean, unbroken signal. Record a longer stretch of quiet rest."
    worst = int(np.count_nonzero(spoiled, axis=0).argmax())
    fault = selection.commonest(spoiled[:, worst]) & (NO_SIGNAL | Fault.INTERFERENCE) or Fault.MOVEMENT
    return f"The recording has no 2 s of usable signal. {advice(prepared.ch_names[worst], fault)}."


def _coverage_notes(
    plan: Mapping[str, Stretches], by_lobe: Collection[Mapping[str, Stretches]], rest: str | None
) -> list[str]:
    notes = []
    if rest == EYES_OPEN:
        notes.append("There is no eyes-closed block, so the resting values are those with eyes open.")
    for name, found in plan.items():
        parts, unit = [found, *(own[name] for own in by_lobe)], "trials" if found.are_segments else "s"
        used, *in_lobes = (len(one.spans) if one.are_segments else round(one.seconds) for one in parts)
        where = f" of {name}" if len(plan) > 1 else ""
        if used < found.offered or not used:
            more = f" Measures of single channels use up to {max(in_lobes)} {unit}, lobe by lobe."
            notes.append(
                f"{used} of the {found.offered} {unit}{where} were fit to measure.{more * (0 < used < max(in_lobes))}"
            )
        if excused := list(dict.fromkeys(name for one in parts for name in one.excused)):
            named = ", ".join(excused) if len(excused) <= 8 else f"{len(excused)} channels"
            notes.append(
                f"The values{where} include blinks, muscle or mains at {named}: too frequent to leave out."
            )
    return notes


def _method_notes(families: Sequence[str], conditions: Mapping[str, Condition], meter: _Meter) -> list[str]:
    notes = [catalog.caveat(family, meter.prepared.ch_names) for family in families]
    notes += [meter.parameters.get(family, {}).get("note") for family in families]
    if "complexity" in families:
        if meter.segment_s != SEGMENT_LADDER_S[0]:
            notes.append(
                f"Complexity is measured on segments of {meter.segment_s} s, not {SEGMENT_LADDER_S[0]}. It depends "
                "on their length, so compare it only with its like."
            )
        if short := ", ".join(
            name
            for name, one in conditions.items()
            if not any(key.startswith("complexity/") for key in one.values)
        ):
            notes.append(f"There is no complexity for {short}: no clean stretch lasts {meter.segment_s} s.")
    return [note for note in notes if note]
