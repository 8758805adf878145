"""The features of a recording's usable eyes-closed windows, from the pipeline that screens at the bedside."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.dsp.quality.evidence import NOT_EEG, Evidence
from rtscreen.features.microstates import own_maps, peak_maps
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.review import review_rest
from rtscreen.screening.track import LEAST_USABLE_S, covered_seconds, eyes_closed
from rtscreen.screening.windows import Window, Windower
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.runner import reviewed
from rtscreen.study.nuisances import for_audit, for_training
from rtscreen.study.nuisances.stretch import Stretch, stretches

STRIDE_S = 5  # between the windows measured under a nuisance
_SETTLING_S, _TRIES, _TRY_EVERY_S, _CLEAN_SHARE = 30, 12, 30, 0.8


def needs_maps(inputs: Inputs) -> np.ndarray:
    """Which features wait for microstate maps, and so depend on who is in the training fold."""
    waiting = "microstate" not in inputs.parameters
    return np.array([waiting and name.startswith("microstate/") for name in inputs.features])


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
    """Extracts ``features``, ``(windows, steps, features)``, and their ``starts``; for microstates also ``signals``
    and ``maps``. It refuses a recording with under ``least_s`` of usable signal, as screening does."""

    inputs: Inputs
    stride_s: int
    least_s: int = LEAST_USABLE_S

    def __call__(self, recording: Recording) -> Arrays:
        inputs, later = self.inputs, needs_maps(self.inputs)
        now = tuple(np.array(inputs.features)[~later].tolist())
        measure = Windower(recording.layout, inputs.model_copy(update={"features": now})).features
        usable, starts, rows, signals = [], list[float](), [], []
        evidence, replaced = Evidence(), set[str]()
        for window in _clean_windows(recording, inputs, evidence):
            if not starts or window.start >= starts[-1] + self.stride_s - 0.5:
                row = measure(window.signal.data)
                if not np.isfinite(row).all():
                    continue
                rows.append(row)
                starts.append(window.start)
                signals += [window.signal] * later.any().item()
            usable.append(window.start)
            replaced |= window.replaced
        seconds = covered_seconds(np.array(usable), inputs.window_s)
        findings, notes = review_rest(evidence, recording.markers, replaced, seconds >= self.least_s)
        if NOT_EEG in findings:
            raise InputError(NOT_EEG.text)
        if seconds < self.least_s:
            causes = (
                " ".join(one.text for one in findings)
                or "`rtscreen analyze` on the file says what spoils it."
            )
            raise InputError(
                f"Only {seconds:.0f} s of usable eyes-closed signal; at least {self.least_s} s are needed. {causes}"
            )
        features = np.zeros((len(rows), inputs.steps, len(later)), dtype=np.float32)
        features[..., ~later] = np.reshape(rows, (len(rows), inputs.steps, len(now)))
        arrays = {"features": features, "starts": np.array(starts)} | reviewed(findings, notes)
        if signals:
            arrays["signals"] = np.array([one.data for one in signals], np.float32)
            arrays["maps"] = own_maps(np.vstack([peak_maps(signal) for signal in signals]))
        return arrays


@dataclass(frozen=True)
class Disturbance:
    """Extracts the features of one clean stretch, as it is and under each nuisance of the audit or of training.

    ``nuisance`` says which each window had, from 1, with 0 for none. One that leaves too little usable signal has no
    windows, and a recording without a usable stretch has none at all.
    """

    inputs: Inputs
    audit: bool

    def __call__(self, recording: Recording) -> Arrays:
        extract = Extraction(self.inputs, STRIDE_S, LEAST_USABLE_S if self.audit else 1)
        found: dict[int, Arrays] = {}
        if cleanest := self._cleanest(recording, extract):
            stretch, found[0] = cleanest
            for number, nuisance in enumerate((for_audit if self.audit else for_training).NUISANCES, 1):
                with suppress(InputError):
                    found[number] = extract(stretch.disturbed(nuisance).recording())
        names = [name for name in ("features", "signals") if name in found.get(0, ())]
        arrays = {name: np.concatenate([one[name] for one in found.values()]) for name in names}
        numbers = [number for number, one in found.items() for _ in one["features"]]
        return arrays | {"nuisance": np.array(numbers, dtype=int)}

    def _cleanest(self, recording: Recording, extract: Extraction) -> tuple[Stretch, Arrays] | None:
        """The first stretch whose windows are nearly all usable, or else the best of the first few."""
        inputs, tried = self.inputs, []
        slide_s = LEAST_USABLE_S if self.audit else LEAST_USABLE_S // 2
        seconds = inputs.window_s + slide_s + _SETTLING_S * bool(inputs.cleaning)
        places = {name.split("/")[2] for name in inputs.features}
        used = tuple(name for name in inputs.channels if name in places) or inputs.channels
        for stretch in islice(stretches(recording, seconds, _TRY_EVERY_S, used), _TRIES):
            with suppress(InputError):
                tried.append((stretch, extract(stretch.recording())))
                if len(tried[-1][1]["starts"]) >= _CLEAN_SHARE * (1 + slide_s // STRIDE_S):
                    break
        return max(tried, key=lambda one: len(one[1]["starts"]), default=None)
