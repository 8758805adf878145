"""The kind of section that classifies single seconds (Jan et al. 2022): by person, and by segment, which leaks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.biomarkers.whole import measure_recording
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Signal
from rtscreen.dsp.offline import cleaner
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.features.families.complexity import KERNELS
from rtscreen.screening.inputs import Inputs
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import ProgressBar, reviewed
from rtscreen.study.evaluation import labels_and_setups
from rtscreen.study.metrics import performance
from rtscreen.study.papers.material import Figure, Part
from rtscreen.study.papers.models import figures, percent
from rtscreen.study.papers.settings import Paper, Section, Segments
from rtscreen.study.recipe import SEQUENCE_KINDS, Recipe
from rtscreen.study.training import sweeps
from rtscreen.study.training.fitting import estimator_for
from rtscreen.study.training.tables import FeatureTable
from rtscreen.study.training.validation import Study

LEAKING = "balanced accuracy by segment (leaks)"
COLUMNS = ("balanced accuracy by person", "AUC by person", LEAKING)
_CHOSEN = "The best, chosen inside each fold"


@dataclass(frozen=True)
class SecondsWork:
    """Measures each clean second of rest: ``seconds`` is ``(seconds, electrodes, measures)``.

    An electrode that the cap lacks, and that cannot be interpolated, is NaN.
    """

    cleaning: Sequence[Mapping[str, Any]]
    electrodes: tuple[str, ...]
    measures: tuple[str, ...]
    least_s: int

    @classmethod
    def of(cls, paper: Paper) -> "SecondsWork":
        rows = [one for section in paper.section for one in section.segments().values()]
        return cls(
            cleaner.checked(paper.cleaning),
            tuple(dict.fromkeys([*CAP19, *(name for one in rows for name in one.electrodes)])),
            tuple(dict.fromkeys(name for one in rows for name in one.measures)),
            max(max(one.first_s or 0, one.window_s) for one in rows),
        )

    def __call__(self, recording: Recording) -> Arrays:
        found = measure_recording(
            recording, (), cleaning=self.cleaning, channels=self.electrodes, collect=self._measure
        )
        if NOT_EEG in found.findings:
            raise InputError(NOT_EEG.text)
        pieces = found.conditions[EYES_CLOSED].collected if EYES_CLOSED in found.conditions else []
        known = np.array([second for piece in pieces for second in piece if np.isfinite(second).all()])
        if len(known) < self.least_s:
            raise InputError(f"Only {len(known)} s of clean rest; at least {self.least_s} s are needed.")
        seconds = np.full((len(known), len(self.electrodes), len(self.measures)), np.nan)
        seconds[:, [self.electrodes.index(name) for name in found.ch_names]] = known
        return {"seconds": seconds} | reviewed(found.findings, found.notes)

    def _measure(self, signal: Signal) -> np.ndarray:
        rows = signal.data.reshape(-1, round(signal.sfreq))
        values = np.array([KERNELS[name](rows, signal.sfreq) for name in self.measures])
        return values.reshape(len(values), len(signal.data), -1).T


def _table(work: SecondsWork, people: Sequence[Person], given: Segments) -> FeatureTable:
    """Each person's windows. InputError if the cap lacks an electrode."""
    each = [person.recordings[0].arrays()["seconds"][: given.first_s] for person in people]
    known = [
        name for at, name in enumerate(work.electrodes) if all(np.isfinite(own[0, at, 0]) for own in each)
    ]
    if (absent := [name for name in given.electrodes if name not in known]) or not known:
        raise InputError(
            f"The cap has no electrode at or near {', '.join(absent or CAP19)}. Record a wider cap."
        )
    electrodes = [work.electrodes.index(name) for name in given.electrodes or known]
    measures, windows = [work.measures.index(name) for name in given.measures], []
    for own in each:
        seconds = own[: len(own) // given.window_s * given.window_s, electrodes].mean(axis=1)[:, measures]
        steps = seconds.reshape(-1, given.window_s, len(measures))
        windows.append(steps if given.classifier in SEQUENCE_KINDS else steps.mean(axis=1, keepdims=True))
    return FeatureTable(Inputs(features=given.measures), windows)


def _unconverged(figure: Figure, study: Study) -> Figure:
    short = study.converged.count(False)
    return figure._replace(
        text=figure.text + f"; {short} of {len(study.converged)} fits did not converge" * bool(short)
    )


def segments(section: Section, work: SecondsWork, people: Sequence[Person], progress: ProgressBar) -> Part:
    """Validate each row by person and by segment, and plot both."""
    rows: dict[str, Sequence[Figure] | str] = {}
    points, leaking, options = [], [], list[tuple[Recipe, FeatureTable]]()
    settings, classes = section.fitted_by().validation, labels_and_setups(people)
    for name, given in progress(section.segments().items(), len(section.rows), section.title):
        try:
            estimator_for(given.classifier)
            table = _table(work, people, given)
        except InputError as error:
            rows[name] = str(error)
            continue
        options.append((section.fitted_by().changed(classifier={"kind": given.classifier}), table))
        study = Study([options[-1][0]], [table], *classes)
        split = study.by_segment()
        scores, leaked = study.scores(settings), split.scores(settings.model_copy(update={"repeats": 1}))
        points.append(sweeps.point(name, scores, study))
        leaking.append(performance(leaked, split.labels)["balanced_accuracy"])
        accuracy, area, *_ = figures(scores, study)
        rows[name] = _unconverged(accuracy, study), area, _unconverged(percent(leaking[-1]), split)
    if section.choose and options:
        search = Study([recipe for recipe, _ in options], [table for _, table in options], *classes)
        rows[_CHOSEN] = figures(search.scores(settings), search)[:2]
    image = sweeps.search_plot(points, {"By segment (leaks)": leaking}) if points else None
    return Part(COLUMNS, rows, [image])
