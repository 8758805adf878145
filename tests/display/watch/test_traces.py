import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.display.watch.messages import shown_markers
from rtscreen.display.watch.traces import HEADER, Traces


def decoded(frame):
    start, step, _, channels, broken = HEADER.unpack_from(frame)
    values = np.frombuffer(frame, "<f4", offset=HEADER.size).reshape(-1, channels)
    return start + step * np.arange(len(values)), values, broken


def sent(layout, data, cuts=()):
    traces, times = Traces(layout, 1), np.arange(data.shape[1]) / layout.sfreq
    parts = np.split(np.arange(data.shape[1]), sorted(cuts))
    frames = filter(None, (traces.push(Chunk(data[:, part], times[part])) for part in parts if len(part)))
    times, values, _ = zip(*map(decoded, frames), strict=True)
    return np.concatenate(times), np.concatenate(values).T


@pytest.mark.parametrize(("sfreq", "width"), [(1000, 1), (5000, 5)])
@given(cuts=st.sets(st.integers(1, 999), max_size=12))
def test_frames_hold_the_samples_or_their_means_however_they_arrive(sfreq, width, cuts):
    data = np.random.default_rng(0).normal(40_000, 30, (2, 1000))
    times, values = sent(Layout(sfreq, identify(["C3", "C4"])), data, cuts)
    np.testing.assert_allclose(values, data.reshape(2, -1, width).mean(axis=2), atol=0.005)
    np.testing.assert_allclose(times, np.arange(1000).reshape(-1, width).mean(axis=1) / sfreq, atol=1e-9)


def test_missing_and_huge_values_pass_and_triggers_are_left_out():
    data = np.zeros((3, 250))
    data[0, 10], data[1, 100] = np.nan, 1e300
    _, values = sent(Layout(250, identify(["C3", "C4", "Trigger"])), data)
    assert len(values) == 2 and np.argwhere(~np.isfinite(values)).tolist() == [[0, 10], [1, 100]]


def test_a_gap_breaks_the_line():
    traces, times = Traces(Layout(250, identify(["Cz"])), 1), np.arange(11) / 250
    chunks = [
        Chunk(np.zeros((1, 11)), times + at, gap) for at, gap in ((0, False), (0.044, False), (5, True))
    ]
    frames = [decoded(traces.push(chunk)) for chunk in chunks]
    assert [broken for *_, broken in frames] == [1, 0, 1]
    assert frames[2][0][0] == 5


def test_markers_that_only_store_values_or_edits_are_not_drawn():
    texts = [
        "impedance/start",
        'impedance/kohm/{"Cz": 4}',
        "impedance/end",
        "edit/bad",
        "cap-check/blink",
        "7",
    ]
    shown = shown_markers(Marker(0, text) for text in texts)
    assert [text for _, text in shown] == ["impedance/start", "cap-check/blink", "7"]


@pytest.mark.slow
def test_the_traces_need_no_compiler_and_no_slow_import():
    script = "import sys, rtscreen.display.watch.traces; assert not {'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
