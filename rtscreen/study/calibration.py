"""A site reference from a site's own healthy volunteers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rtscreen.biomarkers.headline import METHOD, half_differences, headline
from rtscreen.biomarkers.screening import screen
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.screening.model import Model, default_model, load_model
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import ADVISED_PEOPLE, LEAST_PEOPLE, Setup, Site, Volunteers
from rtscreen.screening.track import as_rest, eyes_closed
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.indices import entries_for, trained_on, unchanged_model
from rtscreen.study.batch.people import Person, any_simulated, people_of
from rtscreen.study.batch.runner import Batch, Measured, reviewed, usable
from rtscreen.study.cautions import Caution, refusal
from rtscreen.study.cohort.people import RESPONDER, resting
from rtscreen.study.cohort.reading import Cohort, Entry


@dataclass(frozen=True)
class Calibration:
    """A new reference. ``recordings`` are those that went into it, one for each person."""

    site: Site
    model: Model
    recordings: list[Measured]
    cautions: list[Caution]


@dataclass(frozen=True)
class VolunteerMeasures:
    """The work on one volunteer's recording: its index, its headline measures, and how its halves differ."""

    folder: str
    model_hash: str
    method: int = METHOD

    def __call__(self, recording: Recording) -> Arrays:
        screener = Screener(recording.layout, unchanged_model(self.folder, self.model_hash))
        result = screen(screener, recording)
        if result.index is None:
            raise InputError(result.reason)
        measures = {"values": headline(recording), "halves": half_differences(recording)}
        measures["halves"] |= _index_halves(screener, recording)
        arrays = {"index": np.array(result.index)} | reviewed(result.findings, result.notes)
        for kind, values in measures.items():
            arrays |= {
                f"{kind}_names": np.array(list(values), dtype=str),
                kind: np.array(list(values.values())),
            }
        return arrays


def _index_halves(screener: Screener, recording: Recording) -> dict[str, float]:
    """How far the index differs between two halves of the counted windows that share no sample."""
    starts, ends, scores = screener.track.columns()
    markers = as_rest(recording.markers, screener.model.description.block)
    if not (used := eyes_closed(starts, ends, markers) & np.isfinite(scores)).any():
        return {}
    middle = np.median((starts + ends)[used]) / 2
    first, second = scores[used & (ends <= middle)], scores[used & (starts >= middle)]
    return {"index": abs(float(np.median(second) - np.median(first)))} if len(first) and len(second) else {}


def volunteers(cohort: Cohort) -> Cohort:
    """The eyes-closed rows of people labelled healthy, or of everyone where the cohort has no labels.

    A row with a reason in the column ``left_out`` is left out.
    """
    cohort = resting(cohort)
    if all(entry.label is None for entry in cohort.entries):
        healthy, notes = cohort.entries, ["The cohort has no labels: everyone is taken as healthy."]
    else:
        healthy = tuple(entry for entry in cohort.entries if entry.label == 0)
        left = len(cohort.entries) - len(healthy)
        notes = [f"Left out {left} more, of people not labelled {cohort.classes[0]}."] * bool(left)
    if excluded := dict.fromkeys(entry.person for entry in healthy if entry.columns.get("left_out")):
        notes.append(f"Left out, for the reason in `left_out`: {', '.join(excluded)}.")
    kept = tuple(entry for entry in healthy if entry.person not in excluded)
    return replace(cohort, entries=kept, notes=(*cohort.notes, *notes))


def calibrate(entries: tuple[Entry, ...], model: Model | str | None, batch: Batch) -> Calibration:
    """Make a site reference for ``model``, or for the one that `analyze` would choose for these recordings."""
    _check_count(len({entry.person for entry in entries}), "an eyes-closed recording", [])
    if not isinstance(model, Model):
        model = default_model(batch.first_layout(entries)) if model is None else load_model(model)
    if model.description.target == RESPONDER:
        raise InputError(
            f"{model.name} predicts treatment response, which healthy volunteers cannot calibrate. "
            "Test it on patients with `rtscreen evaluate`."
        )
    measured, cautions = batch.run(
        entries_for(model, entries), VolunteerMeasures(str(model.folder.absolute()), model.hash)
    )
    people = people_of(usable(_real_if_any(measured, cautions), cautions))
    _check_count(len(people), "a usable recording", cautions)
    recordings = [person.recordings[0] for person in people]
    setups = Counter(Setup.of(one.layout) for one in recordings)
    ages = [person.age for person in people if person.age is not None]
    site = Site(
        model=model.name,
        model_hash=model.hash,
        indices=tuple(sorted(float(one.arrays()["index"]) for one in recordings)),
        setups=tuple(setup for setup, _ in setups.most_common()),
        simulated=any_simulated(people),
        volunteers=Volunteers(
            method=METHOD,
            values=_pooled((one.arrays() for one in recordings), "values"),
            half_differences=_pooled((one.arrays() for one in recordings), "halves"),
            ages=(min(ages), max(ages)) if 2 * len(ages) >= len(people) else None,
            devices=tuple(sorted({one.layout.device for one in recordings})),
        ),
    )
    return Calibration(site, model, recordings, cautions + _cautions(site, people, model))


def _real_if_any(measured: list[Measured], cautions: list[Caution]) -> list[Measured]:
    real = [one for one in measured if not one.layout.simulated]
    if real and (simulated := [one.entry.file.name for one in measured if one.layout.simulated]):
        text = "Simulated recordings were left out: simulated and real people never share a reference."
        cautions.append(Caution(text, ", ".join(simulated)))
    return real or measured


def _pooled(people: Iterable[Mapping[str, np.ndarray]], kind: str) -> dict[str, tuple[float, ...]]:
    pooled = defaultdict(list)
    for arrays in people:
        for name, value in zip(arrays[f"{kind}_names"].tolist(), arrays[kind].tolist(), strict=True):
            pooled[name].append(float(f"{value:.5g}"))
    return {name: tuple(sorted(values)) for name, values in pooled.items()}


def _check_count(people: int, what: str, cautions: list[Caution]) -> None:
    if people < LEAST_PEOPLE:
        raise refusal(
            f"A site reference needs at least {LEAST_PEOPLE} healthy people with {what}; this cohort has "
            f"{people}. Record more: {ADVISED_PEOPLE} or more are advised.",
            cautions,
        )


def _cautions(site: Site, people: list[Person], model: Model) -> list[Caution]:
    cautions = []
    if site.simulated:
        cautions.append(
            "The reference holds simulated people. It is marked so, and judges no real recording."
        )
    if len(people) < ADVISED_PEOPLE:
        cautions.append(f"The reference has {len(people)} people; {ADVISED_PEOPLE} or more are advised.")
    if len(site.setups) > 1 or len({person.setup for person in people}) > 1:
        cautions.append(
            "The volunteers were recorded on more than one set-up, so the false-alarm rate may hold for none. "
            "Make one reference for each."
        )
    if seen := trained_on(model, people):
        cautions.append(
            f"{seen} of the volunteers trained this model. Their indices are too low, so more than one new healthy "
            "person in ten will be elevated. Calibrate on other people."
        )
    doubtful = ", ".join(person.name for person in people if person.misplaced)
    wiring = Caution(
        "Some volunteers' signals do not fit their electrode labels. Check the wiring.", f"{doubtful}."
    )
    return [Caution(text) for text in cautions] + [wiring] * bool(doubtful)
