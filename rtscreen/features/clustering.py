"""Topographic atomize and agglomerate hierarchical clustering (T-AAHC), with polarity ignored."""

import numpy as np

from rtscreen.kernels.compiling import jit, jit_sum


def unit_maps(maps: np.ndarray) -> np.ndarray:
    """Scale ``(maps, channels)`` to mean 0 and length 1, so that the product of two is their correlation."""
    centred = maps - maps.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True).clip(1e-300)


def t_aahc(maps: np.ndarray, count: int) -> np.ndarray:
    """Cluster ``(maps, channels)`` into ``count`` unit maps.

    Each map starts as a cluster. The cluster with the lowest sum of correlations is dissolved, and its members
    join those that they fit best, until ``count`` are left. Of equals, the weakest field goes first.
    """
    units = np.ascontiguousarray(unit_maps(maps[np.argsort(maps.std(axis=1), kind="stable")]), np.float64)
    centres, scores, labels = units.copy(), np.ones(len(units)), np.arange(len(units))
    for _ in range(len(units) - count):
        _dissolve(int(scores.argmin()), units, centres, scores, labels)
    return centres[np.isfinite(scores)]


def settled(centres: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Refine ``centres`` by moving each map to the one that it fits best, until none moves.

    T-AAHC never reconsiders a member of a living cluster, so noise of 0.02 µV can change its answer.
    """
    units, centres, labels = unit_maps(maps), centres.copy(), np.full(len(maps), -1)
    for _ in range(200):
        before, labels = labels, np.abs(units @ centres.T).argmax(axis=1)
        if np.array_equal(before, labels):
            break
        for cluster in np.unique(labels):
            members = units[labels == cluster]
            centres[cluster] = np.linalg.eigh(members.T @ members)[1][:, -1]
    return centres


@jit_sum
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for c in range(len(a)):
        total += a[c] * b[c]
    return total


@jit
def _dissolve(
    worst: int, units: np.ndarray, centres: np.ndarray, scores: np.ndarray, labels: np.ndarray
) -> None:
    """Dissolve one cluster, whose score becomes infinite. A negative score marks a centre that is out of date."""
    scores[worst] = np.inf
    for member in range(len(units)):
        if labels[member] == worst:
            best = -1.0
            for cluster in range(len(centres)):
                if scores[cluster] < np.inf:
                    fit = abs(_dot(units[member], centres[cluster]))
                    if fit > best:
                        best, labels[member] = fit, cluster
            scores[labels[member]] = -1.0
    for cluster in range(len(centres)):
        if scores[cluster] < 0:
            scores[cluster] = _recentre(cluster, units, centres[cluster], labels)


@jit
def _recentre(cluster: int, units: np.ndarray, centre: np.ndarray, labels: np.ndarray) -> float:
    """Turn ``centre`` to its members' first principal component, by power iteration. Returns their score."""
    members, size = np.empty(len(units), np.int64), 0
    for member in range(len(units)):
        members[size] = member
        size += labels[member] == cluster
    pull, score = np.empty(len(centre)), 0.0
    for _ in range(200):
        score = 0.0
        for c in range(len(centre)):
            pull[c] = 0.0
        for k in range(size):
            unit = units[members[k]]
            fit = _dot(unit, centre)
            score += abs(fit)
            for c in range(len(centre)):
                pull[c] += fit * unit[c]
        length = _dot(pull, pull) ** 0.5
        if length == 0 or _dot(pull, centre) > length * (1 - 1e-13):
            break
        for c in range(len(centre)):
            centre[c] = pull[c] / length
    return score
