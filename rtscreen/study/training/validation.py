"""Scores for people whom a model has never seen. Every choice, the search included, is made inside the fold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn import config_context

from rtscreen.study.batch.runner import ProgressBar, quietly
from rtscreen.study.metrics import auc
from rtscreen.study.recipe import Recipe, Validation
from rtscreen.study.training import folds
from rtscreen.study.training.fitting import Fitted, fit
from rtscreen.study.training.tables import FeatureTable


def merit(scores: np.ndarray, labels: np.ndarray, setups: np.ndarray) -> float:
    """The mean of the AUC overall and within set-ups: by the first alone, a search would learn the equipment."""
    return float(np.nanmean([auc(scores, labels), auc(scores, labels, setups)]))


@dataclass(frozen=True)
class Study:
    """Cross-validates ``candidates``, each with its table. ``labels`` and ``setups`` hold a value a person."""

    candidates: Sequence[Recipe]
    tables: Sequence[FeatureTable]
    labels: np.ndarray
    setups: np.ndarray
    seed: int = 0

    def fit(self, train: np.ndarray) -> tuple[Recipe, Fitted]:
        """The best candidate by folds among the people ``train``, fitted on them all."""
        tables = {id(table): table for table in self.tables}
        tables = {key: table.in_fold(train) for key, table in tables.items()}
        options = [
            (recipe, tables[id(table)]) for recipe, table in zip(self.candidates, self.tables, strict=True)
        ]
        recipe, table = options[0]
        if len(options) > 1 and np.bincount(self.labels[train]).min() > 1:
            recipe, table = max(options, key=lambda option: self._inner_merit(option[0], option[1], train))
        return recipe, fit(recipe, table, self.labels, train, self.seed)

    def _inner_merit(self, recipe: Recipe, table: FeatureTable, people: np.ndarray) -> float:
        scores = np.empty(len(people))
        for train, test in folds.stratified(self.labels[people], recipe.search.folds, self.seed):
            scores[test] = fit(recipe, table, self.labels, people[train], self.seed).indices(people[test])
        return merit(scores, self.labels[people], self.setups[people])

    def scores(self, settings: Validation, progress: ProgressBar = quietly) -> np.ndarray:
        """Each person's index under a model that was fitted without them, ``(rounds, people)``."""
        rounds = folds.rounds(self.labels, self.setups, settings, self.seed)
        steps = [(number, *fold) for number, one in enumerate(rounds) for fold in one]
        scores = np.empty((len(rounds), len(self.labels)))
        for number, train, test in progress(steps, len(steps), "Folds"):
            with config_context(assume_finite=True, skip_parameter_validation=True):
                scores[number, test] = self.fit(train)[1].indices(test)
        return scores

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
