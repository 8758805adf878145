"""The features of each person's usable eyes-closed windows, from the pipeline that screens at the bedside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Signal
from rtscreen.dsp.quality.evidence import NOT_EEG, Evidence
from rtscreen.features.extractor import Extractor
from rtscreen.features.microstates import common_maps, own_maps, peak_maps
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.review import review_rest
from rtscreen.screening.track import LEAST_USABLE_S, covered_seconds, eyes_closed
from rtscreen.screening.windows import Window, Windower
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.people import Person, people_of
from rtscreen.study.batch.runner import Batch, reviewed, usable
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.reading import Entry
from rtscreen.study.recipe import Recipe


def _needs_maps(inputs: Inputs) -> np.ndarray:
    """Which features depend on microstate maps, and so on who is in the training fold."""
    return np.array([name.startswith("microstate/") for name in inputs.features])


def _clean_windows(recording: Recording, inputs: Inputs, evidence: Evidence) -> Iterator[Window]:
    for part in (recording, *recording.continuations):
        windower = Windower(part.layout, inputs.model_copy(update={"features": (), "steps": 1}), evidence)
        for chunk in part.chunks():
            if windows := [window for window in windower.push(chunk) if not window.model_faults]:
                starts, ends = np.array([(window.start, window.end) for window in windows]).T
                yield from (
                    windows[at] for at in np.flatnonzero(eyes_closed(starts, ends, recording.markers))
                )


@dataclass(frozen=True)
class Extraction:
    """Extracts ``features``, ``(windows, steps, features)``; for microstates also ``signals`` and ``maps``."""

    inputs: Inputs
    stride_s: int

    def __call__(self, recording: Recording) -> Arrays:
        inputs, later = self.inputs, _needs_maps(self.inputs)
        now = tuple(np.array(inputs.features)[~later].tolist())
        measure = Windower(recording.layout, inputs.model_copy(update={"features": now})).features
        starts, rows, signals, due = [], [], [], -np.inf
        evidence, replaced = Evidence(), set[str]()
        for window in _clean_windows(recording, inputs, evidence):
            if window.start >= due:
                row = measure(window.signal.data)
                if not np.isfinite(row).all():
                    continue
                rows.append(row)
                signals += [window.signal] * later.any().item()
                due = window.start + self.stride_s - 0.5
            starts.append(window.start)
            replaced |= window.replaced
        seconds = covered_seconds(np.array(starts), inputs.window_s)
        findings, notes = review_rest(evidence, recording.markers, replaced, seconds >= LEAST_USABLE_S)
        if NOT_EEG in findings:
            raise InputError(NOT_EEG.text)
        if seconds < LEAST_USABLE_S:
            causes = (
                " ".join(one.text for one in findings)
                or "`rtscreen analyze` on the file says what spoils it."
            )
            raise InputError(
                f"Only {seconds:.0f} s of usable eyes-closed signal; at least {LEAST_USABLE_S} s are needed. {causes}"
            )
        features = np.zeros((len(rows), inputs.steps, len(later)), dtype=np.float32)
        features[..., ~later] = np.reshape(rows, (len(rows), inputs.steps, len(now)))
        arrays = {"features": features} | reviewed(findings, notes)
        if signals:
            arrays["signals"] = np.array([one.data for one in signals], np.float32)
            arrays["maps"] = own_maps(np.vstack([peak_maps(signal) for signal in signals]))
        return arrays


@dataclass(frozen=True)
class FeatureTable:
    """A cohort's features. ``windows`` holds ``(windows, steps, features)`` for each person."""

    inputs: Inputs
    windows: Sequence[np.ndarray]

    @cached_property
    def medians(self) -> np.ndarray:
        """Each person's median window, ``(people, features)``."""
        return np.array([np.median(own, axis=(0, 1)) for own in self.windows], dtype=np.float64)

    def in_fold(self, train: np.ndarray) -> "FeatureTable":
        """The table as it is when only the people ``train`` may be learnt from."""
        return self

    def with_parameters(self, parameters: dict[str, Any]) -> "FeatureTable":
        """The table under what was fitted elsewhere."""
        return self


@dataclass(frozen=True)
class MicrostateTable(FeatureTable):
    """A table whose microstate columns are empty until maps have been fitted on a fold's training people."""

    signals: Sequence[np.ndarray]
    maps: Sequence[np.ndarray]

    def in_fold(self, train: np.ndarray) -> FeatureTable:
        maps = common_maps([self.maps[person] for person in train], self.inputs.channels)
        return self.with_parameters({"microstate": maps})

    def with_parameters(self, parameters: dict[str, Any]) -> FeatureTable:
        inputs, later = self.inputs, _needs_maps(self.inputs)
        extract = Extractor(np.array(inputs.features)[later].tolist(), parameters)
        windows = []
        for own, signals in zip(self.windows, self.signals, strict=True):
            filled = own.copy()
            filled[:, 0, later] = [extract(Signal(data, inputs.sfreq, inputs.channels)) for data in signals]
            # Screening skips a window in which a class never occurs. Where it never does, it lasts 0 ms.
            defined = np.isfinite(filled).all(axis=(1, 2))
            windows.append(filled[defined] if defined.any() else np.nan_to_num(filled, posinf=0))
        return FeatureTable(inputs.model_copy(update={"parameters": parameters}), windows)


def _table(inputs: Inputs, people: Sequence[Person], work: int) -> FeatureTable:
    def pooled(name: str) -> list[np.ndarray]:
        return [np.concatenate([one.arrays(work)[name] for one in person.recordings]) for person in people]

    if _needs_maps(inputs).any():
        return MicrostateTable(inputs, pooled("features"), pooled("signals"), pooled("maps"))
    return FeatureTable(inputs, pooled("features"))


def extract(
    entries: Sequence[Entry], recipes: Sequence[Recipe], batch: Batch
) -> tuple[list[Person], list[FeatureTable], list[Caution]]:
    """The people whom every recipe can use, and a table for each recipe; those that measure alike share one."""
    wanted = [Extraction(recipe.inputs(), recipe.signal.stride_s) for recipe in recipes]
    works = [work for index, work in enumerate(wanted) if work not in wanted[:index]]
    measured, cautions = batch.run(entries, *works)
    people = people_of(usable(measured, cautions))
    tables = [_table(work.inputs, people, index) for index, work in enumerate(works)]
    return people, [tables[works.index(work)] for work in wanted], cautions
