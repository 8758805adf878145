from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.recordings.timing import (
    lost_between,
    rough_period,
    settle_rate,
    stamped,
    timed,
    unbroken,
    without,
)


def losses(stamps, sfreq):
    found = stamped(stamps, rough_period(stamps))
    return [(after.start, lost_between(before, after, sfreq)) for before, after in pairwise(found)]


@given(st.sampled_from([125, 200, 250, 256, 500, 512, 1000]), st.integers(1, 30), st.integers(0, 99))
def test_rounding_bursts_and_drift_change_neither_rate_nor_continuity(sfreq, burst, seed):
    random = np.random.default_rng(seed)
    packet = np.arange(20 * sfreq) // burst
    stamps = (
        packet * burst / (sfreq * random.uniform(0.998, 1.002))
        + random.exponential(0.005, 20 * sfreq)[packet]
    )
    stamps = np.round(stamps + 1.7e9, 3)
    stretches = stamped(stamps, rough_period(stamps))
    assert (len(stretches), settle_rate(None, stretches, [])) == (1, sfreq)
    assert (np.diff(stretches[0].knots_s) > 0).all()


@pytest.mark.parametrize("lost", [1, 12, 5000])
def test_lost_samples_are_counted(lost):
    stamps = np.round(np.delete(np.arange(3000 + lost), np.s_[1000 : 1000 + lost]) / 256, 3)
    assert losses(stamps, 256) == [(1000, lost)]


def test_a_late_burst_that_catches_up_is_no_gap():
    stamps = np.arange(5000) / 250
    stamps[1000:1200] = stamps[1200]
    assert losses(stamps, 250) == []


def test_a_clock_that_is_set_back_is_a_break():
    assert losses(np.r_[np.arange(2000), np.arange(2000)] / 250, 250) == [(2000, 0)]


@given(st.lists(st.tuples(st.integers(0, 110), st.integers(0, 20)), max_size=5), st.integers(1, 100))
def test_chunks_hold_exactly_the_samples_that_were_not_removed(spans, size):
    samples = np.arange(100.0)
    blocks = [samples[None, at : at + size] for at in range(0, 100, size)]
    chunks = list(timed(blocks, without(unbroken(100, 10), [(at, at + n) for at, n in spans]), 10))
    kept = [sample for sample in range(100) if not any(at <= sample < at + n for at, n in spans)]
    assert [value for chunk in chunks for value in chunk.data[0]] == kept
    assert [round(time * 10) for chunk in chunks for time in chunk.times] == kept
    assert sum(chunk.lost for chunk in chunks) == (kept[-1] - kept[0] + 1 - len(kept) if kept else 0)
