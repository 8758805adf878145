import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, signal

from rtscreen import read
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interference.remover import LineRemover
from rtscreen.dsp.resampling import Resampler
from tests.screening.faults import coloured, spiky


def removed(data, sfreq):
    """The signal at 200 Hz before and after, and the remover."""
    before, remover, seconds = Resampler(sfreq, 200)(data), LineRemover(sfreq, 200), []
    for at in range(0, before.shape[1] - 199, 200):
        again = remover(before[:, at : at + 200])
        seconds[len(seconds) - len(again) + 1 :] = again
    return before[:, : 200 * len(seconds)], np.hstack(seconds), remover


@pytest.mark.slow
@settings(max_examples=8)
@given(
    st.sampled_from([128, 160, 256, 512]), st.sampled_from([50, 60]), st.floats(-0.3, 0.3), st.integers(0, 99)
)
def test_aliased_mains_falls_by_a_factor_of_five_at_any_rate(sfreq, mains_hz, off_hz, seed):
    noise = coloured(4, 1, 10, seed, sfreq)[:, : 24 * sfreq]
    before, after, _ = removed(noise + spiky(4, mains_hz + off_hz, 50, sfreq)[:, : 24 * sfreq], sfreq)
    clean = Resampler(sfreq, 200)(noise)[:, : before.shape[1]]
    errors = [Filter(1, 40, 200)(one - clean)[:, 400:].std() for one in (before, after)]
    assert errors[1] < errors[0] / 5


@pytest.mark.slow
@settings(max_examples=8)
@given(st.floats(0, 2), st.sampled_from([0, 30]), st.integers(0, 99))
def test_noise_and_plain_hum_pass_untouched(exponent, hum_uv, seed):
    before, after, remover = removed(
        coloured(4, exponent, 10, seed) + spiky(4, 50, hum_uv, 256, harmonics=[1]), 256
    )
    assert np.array_equal(before, after) and remover.line is None


def test_a_line_that_stops_is_forgotten():
    data = coloured(4, 1, 10, 0)
    data[:, : 20 * 256] += spiky(4, 16.7, 10, 256, 0, [1])[:, : 20 * 256]
    before, after, remover = removed(data, 256)
    assert remover.line is None and np.array_equal(before[:, -1000:], after[:, -1000:])


@pytest.mark.slow
def test_every_listed_line_of_the_public_cohort_is_found_and_left_under_6_db(data):
    with (data / "husm" / "interference.csv").open() as table:
        listed = list(csv.DictReader(table))
    assert len(listed) == 22
    for row in listed:
        _, after, remover = removed(read(data / "husm" / row["file"]).data, 256)
        hz, power = signal.welch(after, 200, nperseg=2000)
        decibels = 10 * np.log10(power.mean(axis=0))
        above = (decibels - ndimage.median_filter(decibels, 21))[np.abs(hz - float(row["line_hz"])) < 0.2]
        assert above.max() < 6, row["file"]
        assert remover.line.mains_hz == pytest.approx(float(row["mains_hz"]), abs=0.1), row["file"]


@pytest.mark.slow
def test_searching_between_seconds_changes_nothing():
    data = Resampler(256, 200)(coloured(4, 1, 10, 0)[:, : 24 * 256] + spiky(4, 50.1, 50, 256)[:, : 24 * 256])
    eager, lazy = LineRemover(256, 200), LineRemover(256, 200)
    for at in range(0, data.shape[1] - 199, 200):
        np.testing.assert_array_equal(eager(data[:, at : at + 200]), lazy(data[:, at : at + 200]))
        eager.search()
    assert eager.line == lazy.line is not None
