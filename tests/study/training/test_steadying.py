"""Steadying keeps a classifier from what nuisances change, is fitted inside the fold, and goes into the graph."""

from dataclasses import replace

import numpy as np
import pytest

from rtscreen.screening.model import Classifier
from rtscreen.study.cohort.people import read_labelled
from rtscreen.study.metrics import auc
from rtscreen.study.recipe import load_recipe, with_classifier
from rtscreen.study.training.tables import FeatureTable
from rtscreen.study.training.trainer import train
from tests.study.cohorts import SERIAL, feature_study, table

NUISANCE = 2.0 * (np.arange(18) < 9)  # it moves half of the features that carry the effect


def study(strength, kind="logistic", held_out_nuisance=NUISANCE):
    recipe = with_classifier(load_recipe("wearable"), kind).changed(features={"steadying": strength})
    plain = feature_study(recipe, people=60, effect=2)
    (whole,) = plain.tables
    added = [NUISANCE] * 40 + [held_out_nuisance] * 20
    sides = [side for own, more in zip(whole.windows, added, strict=True) for side in (own, own + more)]
    return replace(plain, tables=[replace(whole, pairs=FeatureTable(whole.inputs, sides))])


@pytest.mark.parametrize("kind", ["logistic", "rbf-svm", "mlp"])
def test_the_nuisance_moves_the_graph_far_less_and_the_effect_is_still_found(kind):
    shifts = []
    for strength in (0, 100):
        own = study(strength, kind)
        fitted = own.fit(np.arange(40))[1]
        graph, rows = Classifier(fitted.export()), fitted.table.medians[40:]
        shifts.append(np.abs(graph(rows + NUISANCE) - graph(rows)).mean())
        assert auc(graph(rows), own.labels[40:]) > 0.9
    assert shifts[1] < shifts[0] / 10


def test_the_nuisances_of_held_out_people_have_no_part_in_a_fit():
    usual, other = study(100), study(100, held_out_nuisance=NUISANCE[::-1])
    assert usual.fit(np.arange(40))[1].export() == other.fit(np.arange(40))[1].export()
    assert usual.fit(np.arange(44))[1].export() != other.fit(np.arange(44))[1].export()


@pytest.mark.slow
def test_a_recipe_with_microstates_can_be_steadied(cap_rows, tmp_path):
    recipe = load_recipe("zhao").changed(
        features={"steadying": 10},
        search={"c": (), "gamma": ()},
        validation={"scheme": "kfold", "folds": 2, "repeats": 1},
    )
    fitted = train(read_labelled(table(tmp_path / "cohort.csv", cap_rows)), recipe, SERIAL).fitted
    changes = np.diff(fitted.table.changes(np.arange(6)), axis=1)[:, 0]
    assert len(changes) > 6 * 10 and changes.any(axis=0).all()
    assert fitted.export()
