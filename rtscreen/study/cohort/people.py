"""Selects the rows of a cohort that a study uses, and gives each its class."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtscreen.biomarkers.changes import MINUS, sides
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED, EYES_OPEN, blocks, has_blocks
from rtscreen.core.recording import Recording
from rtscreen.core.tables import key
from rtscreen.screening.track import as_rest
from rtscreen.study.cautions import Caution, refusal
from rtscreen.study.cohort.reading import Cohort, Entry, read_cohort

RESPONDER = "responder"
LEAST_PER_CLASS = 3
# A session file marks its own blocks, and "rest" says nothing of the eyes: both are taken as `analyze` takes them.
UNSPECIFIC = ("", "rest", "resting", "restingstate", "resting-state", "resting state")
_RESPONSE_COLUMNS = ("response", "responder", "treatment_response")
_BDI = r"bdi(_?ii|_?2)?"
_TIMES = {"before": "pre|before|baseline|pre_?treatment", "after": "post|after|follow_?up|post_?treatment"}


def check_classes(
    labels: Sequence[int | None], classes: tuple[str, str], cautions: Sequence[Caution] = ()
) -> None:
    counts = [labels.count(label) for label in (0, 1)]
    if min(counts) < LEAST_PER_CLASS:
        problem = (
            f"The cohort has {counts[0]} {classes[0]} and {counts[1]} {classes[1]} people with a usable recording; "
            f"at least {LEAST_PER_CLASS} of each are needed, and 20 are few. Add people."
        )
        raise refusal(problem, cautions)


def check_cohort(cohort: Cohort) -> None:
    """Check that each class has enough people, before anything is measured."""
    check_classes(list({entry.person: entry.label for entry in cohort.entries}.values()), cohort.classes)


def check_one_visit(cohort: Cohort) -> None:
    """Refuse to average a person's visits, which may lie before and after treatment."""
    visits: dict[str, dict[str, None]] = {}
    for entry in cohort.entries:
        visits.setdefault(entry.person, {})[entry.visit or "one with no name"] = None
    if several := [list(own) for own in visits.values() if len(own) > 1]:
        raise InputError(
            f"{len(several)} of the {len(visits)} people have more than one visit ({', '.join(several[0][:8])}), and "
            "visits are never averaged. Choose one with --visit. `rtscreen compare` also takes two as pairs: "
            f"--visit '{several[0][1]}{MINUS}{several[0][0]}'."
        )


def may_hold(cohort: Cohort, conditions: Sequence[str]) -> Cohort:
    """The rows that may hold any of the conditions: all but rest with the wrong state of the eyes."""
    wanted = sides(conditions)
    others = [eyes for eyes in (EYES_CLOSED, EYES_OPEN) if wanted and eyes not in wanted]
    kept = tuple(entry for entry in cohort.entries if entry.condition not in others)
    return _keeping(cohort, kept, f"are {' or '.join(others)}")


def no_such_condition(condition: str, found: Iterable[str]) -> InputError:
    return InputError(
        f"The cohort has no {condition} recordings (its conditions: {', '.join(sorted(set(found))[:12])}). Write "
        f"{condition} in the condition column of those that are, leave it empty, or choose one with --condition."
    )


def is_block(condition: str) -> bool:
    """Whether a condition is a plain block, and not a trial type or a change."""
    return "/" not in condition and MINUS not in condition


def resting(cohort: Cohort) -> Cohort:
    """The rows that may hold eyes-closed rest, or the block that was asked for in its place."""
    block, *more = cohort.conditions or [EYES_CLOSED]
    if more or cohort.visits or not is_block(block):
        raise InputError(
            "A model of windows takes one block of one visit. Give --condition and --visit one plain name each."
        )
    kept = tuple(replace(one, block=block) for one in cohort.entries if one.condition in (block, *UNSPECIFIC))
    if not kept:
        raise no_such_condition(block, (entry.condition for entry in cohort.entries))
    cohort = _keeping(cohort, kept, f"are not {block}" + " rest" * (block == EYES_CLOSED))
    note = (f"Taking {block} in place of eyes-closed rest.",) * (block != EYES_CLOSED)
    return replace(cohort, notes=cohort.notes + note)


def with_block_as_rest(recording: Recording, entry: Entry) -> Recording:
    """The recording with the blocks ``entry.block`` marked as its only eyes-closed rest."""
    if entry.block == EYES_CLOSED:
        return recording
    if not has_blocks(recording.markers) and entry.condition == entry.block:
        return recording
    if not any(key(block.name) == key(entry.block) for block in blocks(recording.markers)):
        raise InputError(
            f"It has no block {entry.block}. Check --condition; a trial type is written as attention/target."
        )
    return replace(recording, markers=tuple(as_rest(recording.markers, entry.block)))


def _keeping(cohort: Cohort, kept: tuple[Entry, ...], why_not: str) -> Cohort:
    left = len(cohort.entries) - len(kept)
    notes = (f"Left out {left} of {len(cohort.entries)} recordings, which {why_not}.",) if left else ()
    return replace(cohort, entries=kept, notes=cohort.notes + notes)


def labelled_or_all(cohort: Cohort) -> Cohort:
    """The rows that have a class, or all where none has."""
    if kept := tuple(entry for entry in cohort.entries if entry.label is not None):
        return _keeping(cohort, kept, "have no class")
    return replace(cohort, notes=(*cohort.notes, "The cohort has no labels: everyone is taken as healthy."))


def read_labelled(
    path: Path, label: str | None = None, positive: str | None = None, response: bool = False, **choice: Any
) -> Cohort:
    """The rows that have a class. With ``response``, that is the response to treatment.

    It comes from a response column, or else from BDI-II scores before and after. A chosen column may have empty
    cells, as the response of healthy people does. ``choice`` holds further options of ``read_cohort``.
    """
    if response and label is None:
        cohort = read_cohort(path, need_labels=False, **choice)
        label = next((name for name in _RESPONSE_COLUMNS if name in cohort.entries[0].columns), None)
        if label is None:
            cohort = cohort if cohort.classes[1] == RESPONDER else _by_scores(cohort)
    if label is not None or not response:
        cohort = read_cohort(path, label=label, positive=positive, need_labels=label is None, **choice)
    if response and cohort.classes[1] == "yes":
        cohort = replace(cohort, classes=(f"non-{RESPONDER}", RESPONDER))
    kept = tuple(entry for entry in cohort.entries if entry.label is not None)
    if not kept:
        raise InputError(f"No row of {path} has a class. Fill in the column.")
    return _keeping(cohort, kept, "have no class")


def read_response(path: Path, visit: str | None) -> Cohort | str:
    """The rows by response to treatment, or why the cohort has none."""
    try:
        return read_labelled(path, response=True, visit=visit)
    except InputError as error:
        return str(error).replace(str(path), "the cohort")


def bdi_column(columns: Iterable[str]) -> str | None:
    """The column of BDI scores, or of those before treatment."""
    pattern = f"{_BDI}(_?({_TIMES['before']}|total|score))?|({_TIMES['before']})_?{_BDI}"
    return next((column for column in columns if re.fullmatch(pattern, key(column))), None)


def _score_column(columns: Iterable[str], when: str) -> str:
    pattern = f"{_BDI}_?({_TIMES[when]})|({_TIMES[when]})_?{_BDI}"
    if found := next((column for column in columns if re.fullmatch(pattern, key(column))), None):
        return found
    raise InputError(
        "Treatment response needs a column `response`, or BDI-II scores in `bdi_pre` and `bdi_post`. "
        "Add them to the cohort."
    )


def _by_scores(cohort: Cohort) -> Cohort:
    """Label as responders those whose score falls by half or more (Mumtaz et al. 2017). The healthy get no label."""
    before, after = (_score_column(cohort.entries[0].columns, when) for when in _TIMES)
    labels: dict[str, int] = {}
    for entry in cohort.entries:
        first, last = entry.score(before), entry.score(after)
        if first is None or last is None or entry.label == 0:
            continue
        if not (0 < first <= 63 and 0 <= last <= 63):
            raise InputError(
                f"Person {entry.person} has BDI-II scores of {first:g} and {last:g}. They run from 0 to 63, and "
                "a fall needs a first score above 0. Correct them, or leave them empty."
            )
        if labels.setdefault(entry.person, int(last <= first / 2)) != (last <= first / 2):
            raise InputError(
                f"Person {entry.person} has conflicting BDI-II scores. Give each person one pair."
            )
    entries = tuple(replace(entry, label=labels.get(entry.person)) for entry in cohort.entries)
    note = f"A responder's {after} is at most half of {before}."
    return replace(cohort, entries=entries, classes=(f"non-{RESPONDER}", RESPONDER), notes=(note,))
