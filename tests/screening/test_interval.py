"""The interval of the index covers what it should, and marks a borderline verdict."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from rtscreen.screening.interval import index_interval
from rtscreen.screening.result import Result
from tests.screening.signals import eeg, screened
from tests.screening.test_model_and_site import site_file


@pytest.mark.parametrize("seconds", [30, 60, 135, 300])
def test_it_covers_the_true_median_although_windows_overlap(seconds):
    each_second = np.random.default_rng(seconds).normal(1, 2, (600, seconds))
    scores = expit(sliding_window_view(each_second, 15, axis=1).mean(axis=2))
    low, high = np.array([index_interval(own, 15) for own in scores]).T
    assert 0.925 < np.mean((low < expit(1)) & (expit(1) < high)) < 0.995


@pytest.mark.parametrize("scores", [[0.3], [0.0] * 20, [1.0] * 20, [0.4] * 20, [0.0, 1.0] * 9 + [1.0]])
def test_it_holds_the_index_and_stays_within_0_and_1(scores):
    low, high = index_interval(np.array(scores), 15)
    assert 0 <= low <= np.median(scores) <= high <= 1


@pytest.mark.slow
def test_a_result_has_an_interval_only_with_an_index_and_keeps_it_when_stored():
    result = screened(eeg(40))[0]
    assert result.index_ci[0] < result.index < result.index_ci[1]
    assert Result.from_dict(result.to_dict()).index_ci == result.index_ci
    assert screened(eeg(20))[0].to_dict()["index_ci"] is None


@pytest.mark.slow
def test_a_verdict_is_borderline_just_where_the_interval_spans_the_threshold(tmp_path):
    low, high = screened(eeg(40))[0].index_ci
    for threshold, borderline in [
        (low - 1e-6, False),
        (low + 1e-6, True),
        (high - 1e-6, True),
        (high, False),
    ]:
        reason = screened(eeg(40), site=site_file(tmp_path, [0] * 9 + [threshold]))[0].reason
        assert ("borderline" in reason) == borderline
