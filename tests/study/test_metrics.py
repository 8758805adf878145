"""Intervals agree with a peer library, keep a width at perfect scores, and cover what they should."""

import numpy as np
import pytest
from scipy.stats import binomtest, norm

from rtscreen.study import metrics


@pytest.mark.parametrize(("hits", "count"), [(0, 1), (0, 12), (3, 10), (10, 10), (77, 200)])
def test_a_proportion_has_the_exact_interval(hits, count):
    assert metrics.proportion_interval(hits, count) == pytest.approx(binomtest(hits, count).proportion_ci())


def test_ten_right_out_of_ten_leaves_doubt():
    labels = np.arange(20) % 2
    finished, validated = (metrics.performance(labels[None], labels, finished=one) for one in (True, False))
    assert finished["sensitivity_ci"] == pytest.approx([0.69, 1], abs=0.005)
    for name in metrics.TITLES:
        assert finished[name] == finished[f"{name}_ci"][1] == 1
        assert 0.3 < validated[f"{name}_ci"][0] < finished[f"{name}_ci"][0] < 0.9


@pytest.mark.parametrize(("cases", "controls"), [(5, 5), (21, 4), (30, 60)])
@pytest.mark.parametrize("area", [0.5, 0.8, 0.97])
def test_the_interval_of_an_auc_covers_it_even_near_perfect_separation(cases, controls, area):
    labels = np.repeat([1, 0], [cases, controls])
    values = np.random.default_rng(0).normal(size=(len(labels), 1500))
    _, low, high = metrics.auc_intervals(values + np.sqrt(2) * norm.ppf(area) * labels[:, None], labels)
    assert np.mean((low <= area) & (area <= high)) > 0.93
