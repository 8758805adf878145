"""Ways to split people into those to learn from and those to test on. An index is always a person."""

import numpy as np
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, StratifiedKFold

from rtscreen.core.errors import InputError
from rtscreen.study.recipe import Validation

Round = list[tuple[np.ndarray, np.ndarray]]  # folds of (train, test), in which everyone is tested once


def _fold_count(labels: np.ndarray, folds: int) -> int:
    return min(folds, int(np.bincount(labels, minlength=2).min()))


def stratified(labels: np.ndarray, folds: int, seed: int) -> Round:
    """Split people into folds that keep the classes' shares; fewer, where a class is too small."""
    return list(
        StratifiedKFold(_fold_count(labels, folds), shuffle=True, random_state=seed).split(labels, labels)
    )


def _by_setup(labels: np.ndarray, setups: np.ndarray) -> Round:
    if "" in setups or len(set(setups.tolist())) < 2:
        raise InputError(
            "Leaving one set-up out needs two or more set-ups, and one named for everyone. "
            "Fill in the cohort's `setup` column, or choose another --validation."
        )
    folds = list(LeaveOneGroupOut().split(labels, groups=setups))
    for train, test in folds:
        if labels[train].min() == labels[train].max():
            raise InputError(
                f"Without set-up {setups[test[0]]} only one class is left to learn from. "
                "Record both classes on each set-up, or choose another --validation."
            )
    return folds


def rounds(labels: np.ndarray, setups: np.ndarray, settings: Validation, seed: int) -> list[Round]:
    if settings.scheme == "leave-one-out":
        return [list(LeaveOneOut().split(labels))]
    if settings.scheme == "leave-one-setup-out":
        return [_by_setup(labels, setups)]
    seeds = np.random.default_rng(seed).integers(2**31, size=settings.repeats)
    return [stratified(labels, settings.folds, int(own)) for own in seeds]


def in_words(labels: np.ndarray, settings: Validation) -> str:
    if settings.scheme == "kfold":
        return f"{settings.repeats} × {_fold_count(labels, settings.folds)}-fold by person"
    return "leave one person out" if settings.scheme == "leave-one-out" else "leave one set-up out"
