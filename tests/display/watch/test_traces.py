import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Chunk, Layout
from rtscreen.display.watch.traces import HEADER, STEP_UV, Traces
from rtscreen.dsp.filters import mains_notches


def decoded(frame):
    start, step, _, channels, broken = HEADER.unpack_from(frame)
    values = np.frombuffer(frame, "<i2", offset=HEADER.size).reshape(-1, channels, 2) * STEP_UV
    return start + step * np.arange(len(values)), values, broken


def drawn(layout, data, cuts=()):
    traces, times = Traces(layout, 1), np.arange(data.shape[1]) / layout.sfreq
    parts = np.split(np.arange(data.shape[1]), sorted(cuts))
    frames = filter(None, (traces.push(Chunk(data[:, part], times[part])) for part in parts if len(part)))
    times, values, _ = zip(*map(decoded, frames), strict=True)
    return np.concatenate(times), np.concatenate(values)


@pytest.mark.parametrize("height_uv", [150, -150])
def test_a_spike_of_one_sample_keeps_its_height_and_place(height_uv):
    data = np.full((64, 2000), 40_000.0)  # an amplifier's offset
    data[37, 1234] += height_uv
    times, values = drawn(Layout(1000, identify(CAP64)), data)
    column, channel, side = np.unravel_index(np.abs(values).argmax(), values.shape)
    assert values.shape == (250, 64, 2)
    assert channel == 37 and times[column] <= 1.234 < times[column + 1]
    assert values[column, channel, side] == pytest.approx(height_uv, rel=0.05)  # the notches take a little


@pytest.mark.slow
@given(st.sets(st.integers(1, 999), max_size=12))
def test_columns_are_the_extremes_of_the_filtered_signal_however_it_arrives(cuts):
    data = np.random.default_rng(0).normal(0, 30, (2, 1000))
    data[:, 0] = 0
    sections = np.vstack([signal.butter(2, 1, "high", fs=500, output="sos"), mains_notches(500)])
    expected = signal.sosfilt(sections, data).T.reshape(-1, 4, 2)
    times, values = drawn(Layout(500, identify(["C3", "C4"])), data, cuts)
    np.testing.assert_allclose(values, np.stack([expected.min(1), expected.max(1)], -1), atol=STEP_UV)
    np.testing.assert_allclose(times, np.arange(250) / 125, atol=1e-9)


def test_missing_and_huge_values_spoil_nothing_after_them_and_triggers_are_left_out():
    data = np.zeros((3, 2500))
    data[0, 10:20], data[1, 100] = np.nan, 1e6
    data[0, 2000] = 50
    _, values = drawn(Layout(250, identify(["C3", "C4", "Trigger"])), data)
    assert values.shape[1] == 2
    assert values[:, 0].max() == pytest.approx(50, rel=0.15) and values[50, 1, 1] > 3000


def test_a_gap_breaks_the_line():
    traces, times = Traces(Layout(250, identify(["Cz"])), 1), np.arange(11) / 250
    chunks = [
        Chunk(np.zeros((1, 11)), times + at, gap) for at, gap in ((0, False), (0.044, False), (5, True))
    ]
    frames = [decoded(traces.push(chunk)) for chunk in chunks]
    assert [broken for *_, broken in frames] == [1, 0, 1]
    assert frames[2][0][0] == 5
