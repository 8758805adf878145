"""Scores for people whom a model has never seen. Every choice, the search included, is made inside the fold."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn import config_context

from rtscreen.study.batch.runner import ProgressBar, quietly
from rtscreen.study.metrics import auc
from rtscreen.study.recipe import Recipe, Validation
from rtscreen.study.training import folds
from rtscreen.study.training.fitting import Fitted, fit, selected
from rtscreen.study.training.tables import FeatureTable


def merit(scores: np.ndarray, labels: np.ndarray, setups: np.ndarray) -> float:
    """The mean of the AUC overall and within set-ups: by the first alone, a search would learn the equipment."""
    return float(np.nanmean([auc(scores, labels), auc(scores, labels, setups)]))


@dataclass(frozen=True)
class Study:
    """Cross-validates ``candidates``, each with its table. ``labels`` and ``setups`` hold a value a person.

    ``converged`` gains an entry for every fit that was tested.
    """

    candidates: Sequence[Recipe]
    tables: Sequence[FeatureTable]
    labels: np.ndarray
    setups: np.ndarray
    seed: int = 0
    converged: list[bool] = field(default_factory=list, init=False, compare=False)

    def _options(self, train: np.ndarray) -> list[tuple[Recipe, FeatureTable]]:
        tables = {id(table): table for table in self.tables}
        tables = {key: table.in_fold(train) for key, table in tables.items()}
        return [
            (recipe, tables[id(table)]) for recipe, table in zip(self.candidates, self.tables, strict=True)
        ]

    def fit(self, train: np.ndarray) -> tuple[Recipe, Fitted]:
        """The best candidate by folds among the people ``train``, fitted on them all."""
        options = self._options(train)
        recipe, table = options[0]
        if len(options) > 1 and np.bincount(self.labels[train]).min() > 1:
            recipe, table = max(options, key=lambda option: self._inner_merit(option[0], option[1], train))
        return recipe, fit(recipe, table, self.labels, train, self.seed)

    def _inner_merit(self, recipe: Recipe, table: FeatureTable, people: np.ndarray) -> float:
        scores = np.empty(len(people))
        for train, test in folds.stratified(self.labels[people], recipe.search.folds, self.seed):
            scores[test] = fit(recipe, table, self.labels, people[train], self.seed).indices(people[test])
        return merit(scores, self.labels[people], self.setups[people])

    def _held_out(
        self,
        fits: Callable[[np.ndarray], Iterable[Fitted]],
        count: int,
        settings: Validation,
        progress: ProgressBar,
    ) -> np.ndarray:
        """``(count, rounds, people)`` indices, under each of the models that ``fits`` makes of a fold's people."""
        rounds = folds.rounds(self.labels, self.setups, settings, self.seed)
        steps = [(number, *fold) for number, one in enumerate(rounds) for fold in one]
        scores = np.empty((count, len(rounds), len(self.labels)))
        for number, train, test in progress(steps, len(steps), "Folds"):
            with config_context(assume_finite=True, skip_parameter_validation=True):
                for own, fitted in zip(scores, fits(train), strict=True):
                    own[number, test] = fitted.indices(test)
                    self.converged.append(fitted.estimator.converged)
        return scores

    def scores(self, settings: Validation, progress: ProgressBar = quietly) -> np.ndarray:
        """Each person's index under a model that was fitted without them, ``(rounds, people)``."""
        return self._held_out(lambda train: [self.fit(train)[1]], 1, settings, progress)[0]

    def by_candidate(self, settings: Validation, progress: ProgressBar = quietly) -> np.ndarray:
        """The ``scores`` of each candidate alone. The best of them flatters; only a nested choice does not."""

        def fits(train: np.ndarray) -> Iterable[Fitted]:
            return (fit(*option, self.labels, train, self.seed) for option in self._options(train))

        return self._held_out(fits, len(self.candidates), settings, progress)

    def by_count(
        self, counts: Sequence[int], settings: Validation, progress: ProgressBar = quietly
    ) -> np.ndarray:
        """The ``scores`` of the first candidate with each number of features, ranked inside every fold."""
        recipe = self.candidates[0].changed(selection={"count": max(counts)})

        def fits(train: np.ndarray) -> Iterable[Fitted]:
            table = self.tables[0].in_fold(train)
            ranked = selected(recipe, table, self.labels, train)
            return (fit(recipe, table, self.labels, train, self.seed, ranked[:count]) for count in counts)

        return self._held_out(fits, len(counts), settings, progress)

    def by_segment(self) -> "Study":
        """The study with every window passing for a person. **It leaks:** a person is then on both sides of a split."""
        table = self.tables[0]
        owners = np.repeat(np.arange(len(self.labels)), [len(own) for own in table.windows])
        apart = FeatureTable(table.inputs, list(np.concatenate(table.windows)[:, None]))
        return Study(self.candidates[:1], [apart], self.labels[owners], self.setups[owners], self.seed)

    def shuffled_aucs(
        self, settings: Validation, count: int, strata: np.ndarray, progress: ProgressBar = quietly
    ) -> np.ndarray:
        """The AUC of the whole procedure, ``count`` times, with labels shuffled among the people of each stratum."""
        rng, areas = np.random.default_rng(self.seed), []
        for _ in progress(range(count), count, "Shuffles"):
            labels = self.labels.copy()
            for stratum in np.unique(strata):
                labels[strata == stratum] = rng.permutation(labels[strata == stratum])
            areas.append(auc(replace(self, labels=labels).scores(settings), labels))
        return np.array(areas)

    def permutation_test(
        self, settings: Validation, observed: float, count: int, progress: ProgressBar = quietly
    ) -> dict[str, Any]:
        """Test the AUC against shuffled labels, and within set-ups, which asks if the model knows more than those."""

        def test(strata: np.ndarray) -> dict[str, Any]:
            areas = self.shuffled_aucs(settings, count, strata, progress)
            return {
                "mean_auc": float(areas.mean()),
                "p_value": (1 + int((areas >= observed).sum())) / (1 + count),
            }

        found = {"count": count} | test(np.zeros(len(self.labels)))
        return found | ({"within_setup": test(self.setups)} if len(set(self.setups.tolist())) > 1 else {})
