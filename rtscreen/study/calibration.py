"""A site reference from a site's own healthy volunteers."""

from collections import Counter
from dataclasses import replace

from rtscreen.core.errors import InputError
from rtscreen.screening.model import Model, default_model, load_model
from rtscreen.screening.site import ADVISED_PEOPLE, LEAST_PEOPLE, Setup, Site
from rtscreen.study.batch.indices import screen_people, trained_on
from rtscreen.study.batch.people import Person, any_simulated
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import Caution, refusal
from rtscreen.study.cohort.people import RESPONDER, resting
from rtscreen.study.cohort.reading import Cohort, Entry


def volunteers(cohort: Cohort) -> Cohort:
    """The eyes-closed rows of people labelled healthy, or of everyone where the cohort has no labels."""
    cohort = resting(cohort)
    if all(entry.label is None for entry in cohort.entries):
        return replace(
            cohort, notes=(*cohort.notes, "The cohort has no labels: everyone is taken as healthy.")
        )
    healthy = tuple(entry for entry in cohort.entries if entry.label == 0)
    left = len(cohort.entries) - len(healthy)
    note = (f"Left out {left} more, of people not labelled {cohort.classes[0]}.",) if left else ()
    return replace(cohort, entries=healthy, notes=cohort.notes + note)


def calibrate(
    entries: tuple[Entry, ...], model: Model | str | None, batch: Batch
) -> tuple[Site, list[Caution]]:
    """Make a site reference for ``model``, or for the one that `analyze` would choose for these recordings."""
    _check_count(len({entry.person for entry in entries}), "an eyes-closed recording", [])
    if not isinstance(model, Model):
        model = default_model(batch.first_layout(entries)) if model is None else load_model(model)
    if model.description.target == RESPONDER:
        raise InputError(
            f"{model.name} predicts treatment response, which healthy volunteers cannot calibrate. "
            "Test it on patients with `rtscreen evaluate`."
        )
    people, indices, cautions = screen_people(entries, model, batch)
    _check_count(len(people), "a usable recording", cautions)
    setups = Counter(Setup.of(person.recordings[0].layout) for person in people)
    site = Site(
        model=model.name,
        model_hash=model.hash,
        indices=tuple(sorted(indices.tolist())),
        setups=tuple(setup for setup, _ in setups.most_common()),
        simulated=any_simulated(people),
    )
    return site, cautions + _cautions(site, people, model)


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
    if doubtful := [person.name for person in people if person.misplaced]:
        cautions.append(
            f"The signals of {', '.join(doubtful)} do not fit their electrode labels. Check the wiring."
        )
    if seen := trained_on(model, people):
        cautions.append(
            f"{seen} of the volunteers trained this model. Their indices are too low, so more than one new healthy "
            "person in ten will be elevated. Calibrate on other people."
        )
    return [Caution(text) for text in cautions]
