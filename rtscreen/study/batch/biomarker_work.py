"""Measures one recording of a cohort as `rtscreen features` does, in a form that the cache can keep."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.biomarkers.conditions import Footing
from rtscreen.biomarkers.task_measures import why_unfinished
from rtscreen.biomarkers.visit import measure_as_recorded
from rtscreen.biomarkers.whole import Biomarkers
from rtscreen.core.errors import InputError
from rtscreen.core.markers import has_blocks
from rtscreen.core.recording import Recording
from rtscreen.dsp.offline.prepared import SFREQ
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.features import catalog
from rtscreen.features.microstates import located, located_peaks
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.runner import reviewed

Key = tuple[str, str]  # condition, and family/measure/place
ERP_MS = np.arange(-196, 797, 4)  # the times of everyone's waves, whatever their sampling rate
_LEFT_OUT = ("covariance/image/", "microstate/")  # pixels, and what depends on the cohort's maps


@dataclass(frozen=True)
class BiomarkerWork:
    """Measures one recording; ``RecordingMeasures`` reads the result. See ``measure_recording`` for the fields.

    With ``cleaning`` None, each recording is cleaned as its protocol asked. With ``complete_only``, one whose
    protocol did not reach its end is refused.
    """

    sets: tuple[str, ...]
    cleaning: Sequence[Mapping[str, Any]] | None
    channels: tuple[str, ...] = ()
    complete_only: bool = False
    segment_s: int | None = None
    footing: Footing | None = None

    def __call__(self, recording: Recording) -> Arrays:
        unfinished = why_unfinished(recording)
        if unfinished and self.complete_only:
            raise InputError(unfinished)
        found = measure_as_recorded(
            recording,
            self.sets,
            self.cleaning,
            channels=self.channels,
            segment_s=self.segment_s,
            footing=self.footing,
            collect=located_peaks if "microstate" in self.sets else None,
        )
        if NOT_EEG in found.findings:
            raise InputError(NOT_EEG.text)
        values = {
            (condition, name): value
            for condition, own in found.conditions.items()
            for name, value in own.values.items()
            if not name.startswith(_LEFT_OUT)
        }
        refusals = [*found.refused.values(), *(one["refused"] for one in found.cleaning if "refused" in one)]
        refusals += ["The protocol is not complete. A task that was cut short has no scores."] * bool(
            unfinished
        )
        lengths = [(row, one) for row, own in enumerate(found.conditions.values()) for one in own.lengths]
        return {
            **reviewed(found.findings, found.notes),
            **_microstates(found),
            **_erps(found),
            "conditions": np.array(list(found.conditions), dtype=str),
            "lengths": np.array(lengths, dtype=int).reshape(-1, 2),
            "keys": np.array(list(values), dtype=str).reshape(-1, 2),
            "values": np.array(list(values.values()), dtype=np.float64),
            "segment_s": np.array(found.segment_s),
            "unmarked_rest": np.array("" if has_blocks(recording.markers) else found.rest_name or ""),
            "refusals": np.array(refusals, dtype=str),
        }


def _microstates(found: Biomarkers) -> Arrays:
    """The person's own maps, and a row for each peak of field power: condition, piece, sample, then its map."""
    electrodes = located(found.ch_names)
    maps = (found.parameters.get("microstate") or {}).get("maps", ())
    peaks = [
        np.column_stack([np.full(len(at), row), np.full(len(at), piece), at, fields])
        for row, own in enumerate(found.conditions.values() if maps else ())
        for piece, (at, fields) in enumerate(own.collected)
    ]
    return {
        "electrodes": np.array(electrodes, dtype=str),
        "maps": np.array(maps, dtype=np.float64),
        "peaks": np.vstack([np.empty((0, 3 + len(electrodes))), *peaks]),
    }


def _erps(found: Biomarkers) -> Arrays:
    """The mean wave of the correct trials of each kind."""
    waves = {
        (task, name.partition("/")[0], erp["channel"]): np.interp(ERP_MS, erp["times_ms"], wave["uv"])
        for task, own in found.conditions.items()
        if (erp := own.arrays.get("erp"))
        for name, wave in erp["waves"].items()
        if wave["uv"] and name.endswith(("/hit", "/rejection"))
    }
    return {"erp_keys": np.array(list(waves), dtype=str), "erp_uv": np.array(list(waves.values()))}


@dataclass(frozen=True)
class RecordingMeasures:
    """What ``BiomarkerWork`` found, by condition. ``erps`` are keyed by task, kind of trial and electrode."""

    values: dict[Key, float]
    lengths: dict[str, np.ndarray]
    electrodes: tuple[str, ...]
    peaks: dict[str, list[np.ndarray]]
    erps: dict[tuple[str, str, str], np.ndarray]

    @classmethod
    def of(cls, arrays: Arrays, named: Callable[[str], str]) -> "RecordingMeasures":
        """``named`` gives each of the recording's conditions the name that it has in the cohort."""
        names = {condition: named(condition) for condition in arrays["conditions"].tolist()}
        lengths, peaks = (
            {name: own for row, name in enumerate(names.values()) if len(own := table[table[:, 0] == row])}
            for table in (arrays["lengths"], arrays["peaks"])
        )
        values = zip(arrays["keys"].tolist(), arrays["values"].tolist(), strict=True)
        erps = zip(arrays["erp_keys"].tolist(), arrays["erp_uv"], strict=True)
        return cls(
            {(names[condition], name): value for (condition, name), value in values},
            {name: own[:, 1] for name, own in lengths.items()},
            tuple(arrays["electrodes"].tolist()),
            {
                name: np.split(own[:, 2:], 1 + np.flatnonzero(np.diff(own[:, 1])))
                for name, own in peaks.items()
            },
            {(names[task], kind, electrode): wave for (task, kind, electrode), wave in erps},
        )

    def microstates(self, maps: Mapping[str, Any] | None) -> dict[Key, float]:
        """The microstate measures on common ``maps``; none where too few of their electrodes are good."""
        if not maps or catalog.why_unsupported(
            "microstate", [at for at in maps["sites"] if at in self.electrodes]
        ):
            return {}
        values: dict[Key, float] = {}
        for condition, pieces in self.peaks.items():
            tally: Any = catalog.tally("microstate", self.electrodes, SFREQ, None, {"microstate": maps})
            for piece in pieces:
                tally.add_peaks(piece[:, 0], piece[:, 1:])
            with np.errstate(divide="ignore", invalid="ignore"):  # undefined is NaN
                values |= {(condition, f"microstate/{name}"): value for name, value in tally.values().items()}
        return values
