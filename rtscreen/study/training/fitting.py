"""Selection, scaling, steadying and a classifier, fitted on some people of a table and on nobody else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.util import find_spec
from typing import Protocol

import numpy as np

from rtscreen.biomarkers.changes import MINUS
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.model import TOLERANCE, Classifier
from rtscreen.study.recipe import SEQUENCE_KINDS, Recipe, matches
from rtscreen.study.training.classifiers import shallow
from rtscreen.study.training.classifiers.graph import Graph
from rtscreen.study.training.selection import select
from rtscreen.study.training.tables import FeatureTable

_FLOOR = 1e-12  # of a logarithm's argument
_WINDOWS_EACH = 24  # that a network takes from a person, on average
_MOST_REPEATS = 3  # times that it takes one window


class Estimator(Protocol):
    converged: bool  # False if its epochs ran out while the loss still fell

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """One score, 0 to 1, for each of the standardised ``(rows, steps, features)``."""

    def logits(self, graph: Graph, rows: str) -> str:
        """Add the operators from standardised rows, in double precision, to the logits of their scores."""


def estimator_for(kind: str) -> Callable[..., Estimator]:
    if kind not in SEQUENCE_KINDS:
        others: dict[str, Callable[..., Estimator]] = {"rbf-svm": shallow.RbfSvm, "mlp": shallow.Perceptron}
        return others.get(kind, shallow.Linear)
    if find_spec("torch") is None:
        raise InputError(
            f"Training the {kind} classifier needs torch. Install it: pip install 'rtscreen[deep]'"
        )
    from rtscreen.study.training.classifiers.deep import Network

    return Network


@dataclass(frozen=True)
class Scaling:
    """The logarithm where ``logged``, then any ``(features, measures)`` matrix that pools, then a z-score,
    then any square matrix that steadies."""

    logged: np.ndarray
    pool: np.ndarray | None
    mean: np.ndarray
    sd: np.ndarray
    steady: np.ndarray | None = None

    @classmethod
    def of(cls, rows: np.ndarray, logged: np.ndarray, pool: np.ndarray | None = None) -> "Scaling":
        values = cls(logged, pool, np.zeros(1), np.ones(1))(rows.reshape(-1, len(logged)))
        mean, sd = values.mean(axis=0), values.std(axis=0)
        return cls(logged, pool, mean, np.where(sd > 1e-6 * np.abs(mean), sd, 1.0))

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        rows = rows.astype(np.float64)
        rows[..., self.logged] = np.log(np.maximum(rows[..., self.logged], _FLOOR))
        rows = ((rows if self.pool is None else rows @ self.pool) - self.mean) / self.sd
        return rows if self.steady is None else rows @ self.steady

    def steadied(self, rows: np.ndarray, pairs: np.ndarray, strength: float) -> "Scaling":
        """Shrink the directions in which nuisances move the features, by (I + strength × C)^(−1/2).

        C is the mean outer product of the changes within ``pairs``, ``(pairs, 2, features)``. The ``rows`` keep their
        total variance, so that the classifier's own regularisation keeps its meaning.
        """
        changes = np.diff(self(pairs), axis=1)[:, 0]
        _, sizes, directions = np.linalg.svd(changes / np.sqrt(len(changes)), full_matrices=False)
        shrinkage = 1 - 1 / np.sqrt(1 + strength * sizes**2)
        steady = np.eye(len(self.mean)) - directions.T * shrinkage @ directions
        before = self(rows).reshape(-1, len(steady))
        variances = [one.var(axis=0).sum() + _FLOOR for one in (before, before @ steady)]
        return replace(self, steady=steady * np.sqrt(variances[0] / variances[1]))

    def write(self, graph: Graph) -> str:
        rows = graph.cast(graph.INPUT, np.float64)
        if self.logged.any():
            logarithms = graph.op("Log", graph.op("Max", rows, _FLOOR))
            parts = (
                graph.op("Mul", logarithms, 1.0 * self.logged),
                graph.op("Mul", rows, 1.0 * ~self.logged),
            )
            rows = graph.op("Add", *parts)
        if self.pool is not None:
            rows = graph.op("MatMul", rows, self.pool)
        rows = graph.op("Div", graph.op("Sub", rows, self.mean), self.sd)
        return rows if self.steady is None else graph.op("MatMul", rows, self.steady)


@dataclass(frozen=True)
class Fitted:
    """A fitted model. ``columns`` are the features of ``table`` that were selected."""

    table: FeatureTable
    columns: list[int]
    scaling: Scaling
    estimator: Estimator

    @property
    def inputs(self) -> Inputs:
        inputs = self.table.inputs
        return inputs.model_copy(
            update={"features": tuple(inputs.features[column] for column in self.columns)}
        )

    def scores(self, windows: np.ndarray) -> np.ndarray:
        """Score ``(windows, steps, selected features)``."""
        return self.estimator(self.scaling(windows))

    def windows(self, people: Sequence[int] | np.ndarray) -> np.ndarray:
        return np.concatenate([self.table.windows[person][..., self.columns] for person in people])

    def indices(self, people: np.ndarray) -> np.ndarray:
        """The median score of each person's windows, as in screening."""
        ends = np.cumsum([len(self.table.windows[person]) for person in people])
        return np.array([np.median(own) for own in np.split(self.scores(self.windows(people)), ends[:-1])])

    def export(self) -> bytes:
        """The ONNX graph, once it has scored every window of the table as its source does."""
        inputs = self.inputs
        graph = Graph(inputs.shape)
        exported = graph.finish(self.estimator.logits(graph, self.scaling.write(graph)))
        run = Classifier(exported)
        for person in range(len(self.table.windows)):
            windows = self.windows([person])
            error = np.abs(run(windows.reshape(-1, *inputs.shape)) - self.scores(windows)).max()
            if not error <= TOLERANCE:
                raise RtscreenError(
                    f"The exported model differs from the fitted one by {error:.2g}, so it was not written. "
                    "Regularise more (a smaller c), or choose another classifier."
                )
        return exported


@lru_cache(maxsize=64)
def _logged(names: tuple[str, ...], patterns: tuple[str, ...]) -> np.ndarray:
    """Which features get a logarithm. A change never does, since it may be negative."""
    return np.array([MINUS not in name and any(matches(name, one) for one in patterns) for name in names])


@lru_cache(maxsize=64)
def _means_of_measures(names: tuple[str, ...]) -> np.ndarray:
    measures = np.array(["/".join(parts[:2] + parts[3:]) for parts in (name.split("/") for name in names)])
    members = measures[:, None] == np.unique(measures)
    return members / members.sum(axis=0)


def _even_windows(
    table: FeatureTable, labels: np.ndarray, train: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Windows and their labels, so many from each person that the classes, and people within one, weigh alike."""
    each = min(_WINDOWS_EACH, _MOST_REPEATS * max(len(table.windows[person]) for person in train))
    counts = np.ceil(each * len(train) / 2 / np.bincount(labels[train])).astype(int)[labels[train]]
    rows = [
        table.windows[person][np.linspace(0, len(table.windows[person]) - 1, count).round().astype(int)]
        for person, count in zip(train, counts, strict=True)
    ]
    return np.concatenate(rows), np.repeat(labels[train], counts)


def selected(recipe: Recipe, table: FeatureTable, labels: np.ndarray, train: np.ndarray) -> list[int]:
    """The columns that the recipe selects among the people ``train``, best first."""
    medians, logged = table.medians[train], _logged(table.inputs.features, recipe.features.logarithm)
    return select(Scaling.of(medians, logged)(medians), labels[train], recipe.selection)


def fit(
    recipe: Recipe,
    table: FeatureTable,
    labels: np.ndarray,
    train: np.ndarray,
    seed: int,
    columns: Sequence[int] = (),
) -> Fitted:
    """Fit a recipe on the people ``train``. Networks learn from windows, the others from each person's median.

    ``columns`` are those that were ``selected`` among the same people, if that has been done.
    """
    logged, medians = _logged(table.inputs.features, recipe.features.logarithm), table.medians[train]
    columns = list(columns) or selected(recipe, table, labels, train)
    if recipe.classifier.kind in ("mlp", *SEQUENCE_KINDS):
        rows, targets = _even_windows(table, labels, train)
    else:
        rows, targets = medians[:, None], labels[train]
    rows = rows[..., columns]
    pool = _means_of_measures(table.inputs.features) if recipe.features.pool_sites else None
    scaling = Scaling.of(
        rows[targets == 0] if recipe.features.scale_to == "controls" else rows, logged[columns], pool
    )
    if strength := recipe.features.steadying:
        scaling = scaling.steadied(rows, table.changes(train)[..., columns], strength)
    estimator = estimator_for(recipe.classifier.kind)(scaling(rows), targets, recipe.classifier, seed)
    return Fitted(table, columns, scaling, estimator)
