"""Logistic regression, support vector machines and a perceptron, from scikit-learn.

Rows are standardised ``(rows, 1, features)``. A machine's score is the logistic function of its margin.
"""

import warnings

import numpy as np
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from rtscreen.study.recipe import ClassifierSettings
from rtscreen.study.training.classifiers.graph import Graph


class Linear:
    converged = True

    def __init__(self, rows: np.ndarray, labels: np.ndarray, settings: ClassifierSettings, seed: int) -> None:
        if settings.kind == "logistic":
            self._fit = LogisticRegression(C=settings.c, class_weight="balanced", max_iter=1000)
        else:
            self._fit = SVC(C=settings.c, kernel="linear", class_weight="balanced")
        self._fit.fit(rows[:, 0], labels)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return expit(self._fit.decision_function(rows[:, 0]))

    def logits(self, graph: Graph, rows: str) -> str:
        return graph.dense(rows, self._fit.coef_.T, self._fit.intercept_)


class RbfSvm(Linear):
    def __init__(self, rows: np.ndarray, labels: np.ndarray, settings: ClassifierSettings, seed: int) -> None:
        self._fit = SVC(C=settings.c, gamma=settings.gamma / rows.shape[2], class_weight="balanced")
        self._fit.fit(rows[:, 0], labels)

    def logits(self, graph: Graph, rows: str) -> str:
        offsets = graph.op("Sub", graph.reshape(rows, 0, 1, -1), self._fit.support_vectors_)
        distances = graph.op("ReduceSumSquare", offsets, axes=[2], keepdims=0)
        kernel = graph.op("Exp", graph.op("Mul", distances, -self._fit.gamma))
        return graph.dense(kernel, self._fit.dual_coef_.T, self._fit.intercept_)


class Perceptron:
    """One hidden layer."""

    def __init__(self, rows: np.ndarray, labels: np.ndarray, settings: ClassifierSettings, seed: int) -> None:
        self._fit = MLPClassifier(
            (settings.hidden,),
            alpha=0.1 / settings.c,
            batch_size=min(64, len(rows)),
            learning_rate_init=0.005,
            max_iter=settings.epochs,
            random_state=seed,
        )
        with warnings.catch_warnings(
            action="ignore", category=ConvergenceWarning
        ):  # the epochs are a setting
            self._fit.fit(rows[:, 0], labels)
        self.converged = self._fit.n_iter_ < settings.epochs

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return self._fit.predict_proba(rows[:, 0])[:, 1]

    def logits(self, graph: Graph, rows: str) -> str:
        first, last = zip(self._fit.coefs_, self._fit.intercepts_, strict=True)
        hidden = graph.op(
            "Max", graph.dense(rows, *first), 0.0
        )  # older runtimes lack Relu in double precision
        return graph.dense(hidden, *last)
