"""The figures of a bundled model beyond its cross-validation: with interference left in, and at other sites."""

from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from rtscreen.core.tables import read_table
from rtscreen.screening.model import Model
from rtscreen.study import metrics
from rtscreen.study.batch.people import Person
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cohort.reading import DEPRESSED, Cohort
from rtscreen.study.training import tables
from rtscreen.study.training.trainer import Trained, prepare
from tools.inspections import WithInterference

BANDS = ("relative_delta", "relative_theta", "relative_alpha", "relative_beta")


@dataclass(frozen=True)
class Interference:
    """A recipe's ``performance`` with the interference left in, and a model's mean index for the healthy
    ``carriers`` of it, with it ``left_in`` and ``removed``."""

    performance: metrics.Performance
    people: int
    carriers: int
    left_in: float
    removed: float


def _carries(person: Person) -> bool:
    return not person.label and any(code == "interference" for code, _ in person.recordings[0].findings)


def with_interference(cohort: Cohort, trained: Trained, model: Model, batch: Batch) -> Interference:
    with patch.object(tables, "Extraction", WithInterference):
        people, study, _ = prepare(cohort, [trained.recipe], batch)
    left_in = dict(zip((person.name for person in people), study.tables[0].windows, strict=True))
    indices = [
        [np.median(model.score(windows[:, 0])) for windows in (left_in[person.name], removed)]
        for person, removed in zip(trained.evaluation.people, trained.fitted.table.windows, strict=True)
        if _carries(person) and person.name in left_in
    ]
    performance = metrics.performance(study.scores(trained.recipe.validation), study.labels)
    return Interference(performance, len(people), len(indices), *np.mean(indices, axis=0).tolist())


def band_power_elsewhere(trained: Trained, path: Path) -> metrics.Subgroup:
    """Fit a ridge logistic regression on the scalp's mean relative powers, and test it on a table of other people's."""
    table = trained.fitted.table
    measures = np.array([name.split("/")[1] for name in table.inputs.features])
    powers = np.column_stack([table.medians[:, measures == band].mean(axis=1) for band in BANDS])
    regression = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, class_weight="balanced"))
    regression.fit(powers, [person.label for person in trained.evaluation.people])
    others = read_table(path, lambda heading: heading in BANDS)
    cells = dict(zip(others.header, np.array(others.rows).T, strict=True))
    scores = regression.predict_proba(np.array([cells[band] for band in BANDS], dtype=float).T)[:, 1]
    labels = (cells["label"] == DEPRESSED).astype(int)
    return metrics.among(labels >= 0, scores[None], labels, finished=True)
