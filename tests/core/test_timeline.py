"""Each source is described by the true times of its samples, its stamps, and when its chunks arrive."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.timeline import ExactTimeline, SmoothedTimeline

START = 5000.0


def received(timeline, true, stamps, size, delays=None):
    """The times given to the samples, and each gap as (first sample after it, samples lost)."""
    chunks = []
    for at in range(0, len(true), size):
        part = slice(at, at + size)
        arrival = true[part][-1] + (0.002 if delays is None else delays[at])
        chunks += timeline.push(np.arange(len(true))[None, part], stamps[part], 0.0, arrival)
    chunks += timeline.flush()
    assert np.hstack([chunk.data[0] for chunk in chunks]).tolist() == list(range(len(true)))
    times = np.concatenate([chunk.times for chunk in chunks])
    assert (np.diff(times) > 0).all()
    return times, [(int(chunk.data[0, 0]), chunk.lost) for chunk in chunks if chunk.gap]


def clock(seconds, sfreq, drift=0.0):
    return START + np.arange(int(seconds * sfreq)) / sfreq * (1 + drift)


@pytest.mark.parametrize("kind", [ExactTimeline, SmoothedTimeline])
@given(st.sampled_from([125, 256, 2000]), st.integers(1, 3000), st.integers(0, 600), st.sampled_from([7, 50]))
@pytest.mark.slow
def test_dropped_samples_are_counted_exactly_despite_drift(kind, sfreq, lost, at, size):
    at += 3 * sfreq
    true = np.delete(clock(10 + lost / sfreq, sfreq, 100e-6), slice(at, at + lost))
    times, gaps = received(kind(sfreq), true, true, size)
    assert gaps == [(at, lost)]
    assert np.abs(times - true).max() < 0.5 / sfreq


@pytest.mark.slow
@given(st.integers(0, 99))
def test_drops_in_quick_succession_are_each_found(seed):
    rng = np.random.default_rng(seed)
    dropped = np.sort(rng.choice(np.arange(500, 3000, 20), 25, replace=False))
    true = np.delete(clock(14, 250), (dropped[:, None] + np.arange(5)).ravel())
    times, gaps = received(SmoothedTimeline(250), true, true, 10)
    assert gaps == [(at - 5 * n, 5) for n, at in enumerate(dropped)]
    assert np.abs(times - true).max() < 1e-6


@pytest.mark.parametrize("jump_s", [10, -10, 3600, -2])
@pytest.mark.parametrize("at", [1500, 1507])
def test_a_jump_of_the_clock_is_a_gap_that_loses_nothing(jump_s, at):
    true = clock(12, 250)
    timeline = SmoothedTimeline(250)
    times, gaps = received(timeline, true, true + jump_s * (np.arange(len(true)) >= at), 10)
    assert gaps == [(at, 0)]
    assert np.abs(times - true).max() < 1e-6
    assert timeline.shift_s == pytest.approx(-jump_s)


@pytest.mark.parametrize("origin", [1.7e9, 0.0], ids=["unix", "from zero"])
def test_another_clock_is_mapped_to_ours(origin, monkeypatch):
    monkeypatch.setattr("rtscreen.core.timeline.time", SimpleNamespace(time=lambda: 1.7e9))
    true = clock(5, 250)
    times, gaps = received(SmoothedTimeline(250), true, true - START - 0.5 + origin, 10)
    assert not gaps
    assert np.abs(times - true).max() < 0.05


@pytest.mark.parametrize("drift", [0, 100e-6, 0.01, -0.01])
@pytest.mark.parametrize("repeated", [False, True], ids=["back-dated", "one stamp a burst"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_jitter_bursts_and_hiccups_are_no_gaps_but_a_dropout_is(drift, repeated, seed):
    sfreq, size, at = 256, 12, 12 * 900
    true = np.delete(clock(62, sfreq, drift), slice(at, at + 240))
    true = true[: len(true) // size * size]
    ends = true[size - 1 :: size]
    arrivals = ends + np.random.default_rng(seed).exponential(0.004, len(ends))
    arrivals[300] += 0.3
    arrivals = np.repeat(np.maximum.accumulate(arrivals), size)
    stamps = arrivals - (0 if repeated else np.tile(np.arange(size)[::-1], len(ends)) / sfreq)
    times, gaps = received(SmoothedTimeline(sfreq), true, stamps, size, arrivals - np.repeat(ends, size))
    assert gaps == [(at, pytest.approx(240, abs=3))]
    assert np.abs(times - true)[10 * sfreq :].max() < 1.5 / sfreq


@pytest.mark.slow
@pytest.mark.parametrize("drift", [0.03, -0.03])
def test_a_wrong_nominal_rate_is_followed_without_gaps(drift):
    true = clock(40, 250, drift)
    times, gaps = received(SmoothedTimeline(250), true, true, 5)
    assert not gaps
    assert np.abs(times - true)[-2500:].max() < 1e-3


def test_a_source_that_runs_ahead_of_the_clock_keeps_its_own_gaps():
    stamps = np.delete(clock(60, 250), slice(10_000, 11_000))
    times, gaps = received(SmoothedTimeline(250), START + (stamps - START) / 20, stamps, 50)
    assert gaps == [(10_000, 1000)]
    assert np.abs(times - stamps).max() < 1e-6
