"""The index of each person of a cohort, from the screener that `analyze` and `live` use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rtscreen.biomarkers.screening import screen
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.recording import Recording
from rtscreen.screening.model import Model, load_model
from rtscreen.screening.screener import Screener
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.people import Person, people_of
from rtscreen.study.batch.runner import Batch, reviewed, usable
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.people import UNSPECIFIC
from rtscreen.study.cohort.reading import Entry


@lru_cache(maxsize=2)
def unchanged_model(folder: str, model_hash: str) -> Model:
    """Load a model once in each worker, and refuse it if it is no longer the one that the run began with."""
    model = load_model(folder)
    if model.hash != model_hash:
        raise InputError(f"The model in {folder} changed during the run. Run it again.")
    return model


@dataclass(frozen=True)
class Index:
    folder: str
    model_hash: str

    def __call__(self, recording: Recording) -> Arrays:
        result = screen(Screener(recording.layout, unchanged_model(self.folder, self.model_hash)), recording)
        if result.index is None:
            raise InputError(result.reason)
        return {"index": np.array(result.index)} | reviewed(result.findings, result.notes)


def entries_for(model: Model, entries: Sequence[Entry]) -> Sequence[Entry]:
    """The rows to screen. A model of another block than rest finds that block itself, and takes no other.

    A model of whole conditions finds them all itself, so no block may be marked as rest for it.
    """
    if (block := model.description.block) == EYES_CLOSED and not model.inputs.whole:
        return entries
    if not model.inputs.whole and any(
        one.block not in (block, EYES_CLOSED) or one.condition not in (block, *UNSPECIFIC) for one in entries
    ):
        raise InputError(f"The model {model.name} scores the block {block}. Give --condition {block}.")
    return [replace(one, block=EYES_CLOSED) for one in entries]


def screen_people(
    entries: Sequence[Entry], model: Model, batch: Batch
) -> tuple[list[Person], np.ndarray, list[Caution]]:
    """The people who have an index, and the index of the first usable recording of each.

    A mean of several would vary less than the single recording that is judged at the bedside.
    """
    measured, cautions = batch.run(
        entries_for(model, entries), Index(str(model.folder.absolute()), model.hash)
    )
    people = people_of(usable(measured, cautions))
    return people, np.array([float(person.recordings[0].arrays()["index"]) for person in people]), cautions


def short_digests(person: Person) -> list[str]:
    """Short hashes by which a person's recordings are recognised. They tell nothing of the content."""
    return [one.digest[:12] for one in person.recordings]


def trained_on(model: Model, people: Sequence[Person]) -> int:
    """How many of ``people`` have a recording that went into ``model``."""
    seen = set(model.description.evaluation.get("recordings", ()))
    return sum(not seen.isdisjoint(short_digests(person)) for person in people)
