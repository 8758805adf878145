"""Feature selection. Each method sees ``(people, features)`` of a fold's training people, and their labels."""

import numpy as np
from scipy.stats import rankdata
from sklearn.feature_selection import mutual_info_classif

from rtscreen.study.metrics import auc
from rtscreen.study.recipe import ClassifierSettings, Selection
from rtscreen.study.training.classifiers.shallow import Linear
from rtscreen.study.training.folds import stratified

_FORWARD_FOLDS = 5


def feature_aucs(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The area under the ROC curve of each column alone."""
    cases = int(labels.sum())
    rank_sums = rankdata(values, axis=0)[labels == 1].sum(axis=0)
    return (rank_sums - cases * (cases + 1) / 2) / (cases * (len(labels) - cases))


def _by_roc(values: np.ndarray, labels: np.ndarray, settings: Selection) -> list[int]:
    """Mumtaz et al. 2017: rank by |AUC − 0.5|, and pass over what correlates with a feature already kept."""
    centred = values - values.mean(axis=0)
    units = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    kept: list[int] = []
    for column in np.argsort(-np.abs(feature_aucs(values, labels) - 0.5), kind="stable").tolist():
        if np.all(np.abs(units[:, column] @ units[:, kept]) <= settings.correlation):
            kept.append(column)
            if len(kept) == settings.count:
                break
    return kept


def _information(levels: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Mutual information, in nats, of each column of ``levels`` with ``other``. Both hold 0, 1 or 2."""
    joint = np.einsum("pfa,pb->fab", np.eye(3)[levels], np.eye(3)[other], optimize=True) / len(other)
    apart = joint.sum(axis=2, keepdims=True) * joint.sum(axis=1, keepdims=True)
    return (joint * np.log(np.where(joint > 0, joint / np.maximum(apart, 1e-300), 1))).sum(axis=(1, 2))


def _by_mrmr(values: np.ndarray, labels: np.ndarray, settings: Selection) -> list[int]:
    """Most relevance less mean redundancy, as mutual information between thirds of the people."""
    levels = (3 * (rankdata(values, axis=0) - 0.5) / len(values)).astype(int)
    relevance, redundancy = _information(levels, labels), np.zeros(values.shape[1])
    kept: list[int] = []
    while len(kept) < min(settings.count, values.shape[1]):
        merit = relevance - redundancy / max(1, len(kept))
        merit[kept] = -np.inf
        kept.append(int(merit.argmax()))
        redundancy += _information(levels, levels[:, kept[-1]])
    return kept


def _forward(values: np.ndarray, labels: np.ndarray, settings: Selection) -> list[int]:
    """Jan et al. 2022: rank by mutual information, and add features while a logistic regression improves."""
    if min(labels.sum(), len(labels) - labels.sum()) < 2:
        return _by_roc(values, labels, settings)  # too few people for inner folds
    order = np.argsort(-mutual_info_classif(values, labels, random_state=0), kind="stable").tolist()
    folds = stratified(labels, _FORWARD_FOLDS, seed=0)
    best, count = -np.inf, 0
    while count < min(settings.count, len(order)):
        rows, scores = values[:, None, order[: count + 1]], np.empty(len(labels))
        for train, test in folds:
            scores[test] = Linear(rows[train], labels[train], ClassifierSettings(), 0)(rows[test])
        if (area := auc(scores, labels)) <= best:
            break
        best, count = area, count + 1
    return order[:count]


def select(values: np.ndarray, labels: np.ndarray, settings: Selection) -> list[int]:
    """The columns to keep, best first."""
    if settings.method == "none":
        return list(range(values.shape[1]))
    return {"roc": _by_roc, "mrmr": _by_mrmr, "forward": _forward}[settings.method](values, labels, settings)
