"""No recipe finds what is not there, each finds what is, and no fit sees the people it is tested on."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics as oracle

from rtscreen.core.errors import InputError
from rtscreen.study import metrics
from rtscreen.study.recipe import Selection, Validation, bundled_recipes, load_recipe
from rtscreen.study.training import folds, selection
from rtscreen.study.training.tables import FeatureTable
from rtscreen.study.training.validation import Study
from tests.study.cohorts import feature_study
from tools.interval_coverage import SCHEMES, share_excluding_chance

QUICK = Validation(folds=3, repeats=1)


def quick(name):
    recipe = load_recipe(name)
    if recipe.steps > 1:
        pytest.importorskip("torch")
    return recipe.changed(classifier={"epochs": 3}, search={"folds": 2}, selection={"count": 4})


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_recipes())
def test_a_planted_effect_is_found_and_is_gone_once_labels_are_shuffled(name):
    study = feature_study(quick(name), effect=3)
    assert metrics.auc(study.scores(QUICK), study.labels) > 0.9
    assert study.shuffled_aucs(QUICK, 8, study.setups).mean() == pytest.approx(0.5, abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mumtaz", "mumtaz-mrmr", "jan-forward", "jan-search", "jan"])
def test_a_fit_is_the_same_whatever_the_held_out_people_are(name):
    study, train = feature_study(quick(name)), np.arange(20)
    tables = [
        FeatureTable(one.inputs, [*one.windows[:20], *(own * 1.1 for own in one.windows[20:])])
        for one in study.tables
    ]
    other = replace(study, tables=tables, labels=np.r_[study.labels[:20], 1 - study.labels[20:]])
    first, second = study.fit(train)[1], other.fit(train)[1]
    assert (first.inputs, first.export()) == (second.inputs, second.export())


def test_the_search_picks_the_candidate_that_carries_the_effect():
    study = feature_study(quick("jan-search"))
    windows = [own + 3 * label for own, label in zip(study.tables[4].windows, study.labels, strict=True)]
    tables = [*study.tables[:4], FeatureTable(study.tables[4].inputs, windows), *study.tables[5:]]
    assert replace(study, tables=tables).fit(np.arange(30))[0] == study.candidates[4]


@pytest.mark.slow
def test_a_model_that_knows_only_the_set_up_fails_the_test_within_set_ups():
    recipe = load_recipe("wearable")
    knowing = feature_study(recipe, people=40, effect=4)
    labels = knowing.labels ^ (np.arange(40) < 8)
    study = Study([recipe], knowing.tables, labels, np.array(["B", "A"])[knowing.labels])
    found = study.permutation_test(QUICK, metrics.auc(study.scores(QUICK), labels), 19)
    assert found["p_value"] <= 0.1 < found["within_setup"]["p_value"]
    assert found["within_setup"]["mean_auc"] > 0.65


@pytest.mark.parametrize("scheme", ["kfold", "leave-one-out", "leave-one-setup-out"])
def test_everyone_is_tested_once_a_round_and_never_learnt_from_in_that_fold(scheme):
    labels, setups = (np.arange(17) % 4 == 0).astype(int), np.array(list("ABC" * 6)[:17])
    for one in folds.rounds(labels, setups, Validation(scheme=scheme, repeats=2), seed=1):
        assert sorted(np.concatenate([test for _, test in one])) == list(range(17))
        for train, test in one:
            assert not set(train) & set(test)
            assert scheme != "leave-one-setup-out" or not set(setups[train]) & set(setups[test])


@pytest.mark.parametrize(("setups", "cause"), [("AAAA", "two or more"), ("AABB", "only one class")])
def test_leaving_a_set_up_out_needs_something_to_learn_from(setups, cause):
    with pytest.raises(InputError, match=cause):
        folds.rounds(
            np.array([0, 0, 1, 1]), np.array(list(setups)), Validation(scheme="leave-one-setup-out"), 0
        )


@pytest.mark.parametrize("seed", range(5))
def test_the_figures_equal_those_of_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(31) % 3 == 0).astype(int)
    scores = np.round(rng.uniform(size=(2, 31)) + 0.2 * labels, 1)
    found = metrics.performance(scores, labels)
    oracles = {
        "auc": lambda row: oracle.roc_auc_score(labels, row),
        "balanced_accuracy": lambda row: oracle.balanced_accuracy_score(labels, row > 0.5),
        "sensitivity": lambda row: oracle.recall_score(labels, row > 0.5),
        "specificity": lambda row: oracle.recall_score(labels, row > 0.5, pos_label=0),
    }
    for name, figure in oracles.items():
        assert found[name] == pytest.approx(np.mean([figure(row) for row in scores]))
        assert found[f"{name}_ci"][0] <= found[name] <= found[f"{name}_ci"][1]
    assert metrics.performance(scores[:1], labels)["f1"] == pytest.approx(
        oracle.f1_score(labels, scores[0] > 0.5)
    )


def test_the_interval_covers_the_true_auc_about_as_often_as_it_says():
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    _, low, high = metrics.auc_intervals(rng.normal(size=(40, 400)) + labels[:, None], labels)
    assert 0.9 < np.mean((low <= 0.7602) & (high >= 0.7602)) < 0.98  # Φ(1 / √2)


@pytest.mark.slow
@pytest.mark.parametrize(("scheme", "people"), list(zip(SCHEMES, (30, 18, 60), strict=True)))
def test_on_pure_noise_at_most_seven_in_a_hundred_intervals_exclude_chance(scheme, people):
    assert share_excluding_chance(people, SCHEMES[scheme], cohorts=80).max() <= 0.07


def test_the_roc_rank_gives_the_worked_example_of_mumtaz():
    i = [-0.2, -1.4, 0.8, -0.8, 0.1, 0.5, 1.6, -2.1, -0.3, 3.4]
    j = [0.5, -1.4, -0.9, 0.2, -2.5, 1.4, -0.3, -1.2, 2.2, -1.7]
    labels = np.array([0, 0, 0, 1, 1, 0, 1, 0, 1, 0])
    assert np.abs(selection.feature_aucs(np.array([i, j]).T, labels) - 0.5) == pytest.approx([0, 1 / 12])


@pytest.mark.parametrize("method", ["roc", "mrmr"])
def test_selection_passes_over_a_copy_of_its_best_feature(method):
    rng, labels = np.random.default_rng(0), np.arange(200) % 2
    values = rng.normal(size=(200, 10)) + labels[:, None] * np.array([0, 0, 0, 2.5, 0, 0, 0, 1.8, 0, 0])
    values[:, 5] = 2 * values[:, 3]
    assert selection.select(values, labels, Selection(method=method, count=2)) == [3, 7]


def test_forward_addition_stops_when_a_feature_no_longer_helps():
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    values = rng.normal(size=(60, 8)) + 10 * np.outer(labels, np.arange(8) == 6)
    assert selection.select(values, labels, Selection(method="forward")) == [6]


def test_a_pooled_model_does_not_see_the_order_of_the_sites():
    fitted = feature_study(load_recipe("cap19"), effect=1).fit(np.arange(30))[1]
    windows = fitted.windows(range(5))
    order = (19 * np.arange(10)[:, None] + np.random.default_rng(0).permutation(19)).ravel()
    assert fitted.scores(windows[..., order]) == pytest.approx(fitted.scores(windows))
    assert fitted.scores(windows).std() > 0.01
