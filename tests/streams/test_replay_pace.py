"""The pace of a replay, on a clock that the test winds."""

from types import SimpleNamespace

import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams import pacing
from rtscreen.streams.replay import Replay

RECORDING = Recording.from_array(
    np.arange(6000.0)[None], Layout(100.0, identify(["Cz"])), (Marker(7.005, "x"),)
)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)

    def oversleep(seconds):
        clock.now += 1.5 * seconds

    monkeypatch.setattr(pacing, "now", lambda: clock.now)
    monkeypatch.setattr(pacing, "time", SimpleNamespace(sleep=oversleep))
    return clock


@pytest.mark.parametrize("speed", [0.5, 1, 10])
def test_a_replay_is_never_early_and_lateness_does_not_add_up(clock, speed):
    replay, sent = Replay(RECORDING, speed), 0
    with pytest.raises(EOFError):
        while True:
            sent += sum(len(item) for item in replay.read() if isinstance(item, Chunk))
            assert sent == pytest.approx(min(6000, (clock.now - 100) * speed * 100), abs=1.01)
    assert sent == 6000


def test_a_loop_repeats_samples_and_markers_after_a_visible_gap(clock):
    replay, items = Replay(RECORDING, 50, loop=True), []
    while clock.now < 103:
        items += replay.read()
    chunks = [item for item in items if isinstance(item, Chunk)]
    times, values = np.concatenate([c.times for c in chunks]), np.hstack([c.data[0] for c in chunks])
    assert np.flatnonzero(np.diff(times) > 0.015).tolist() == [5999, 11999]
    assert [
        np.interp(item.time, times, values) for item in items if isinstance(item, Marker)
    ] == pytest.approx([700.5] * 3)
