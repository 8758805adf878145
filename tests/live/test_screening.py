import json
import sys

import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.montages import WEARABLE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.live import screening
from rtscreen.screening.screener import Screener
from tests.screening.signals import eeg


@pytest.mark.slow
def test_a_long_session_keeps_few_points_and_an_up_to_date_result(tmp_path, monkeypatch):
    monkeypatch.setattr(screening, "_MOST_POINTS", 40)
    monkeypatch.setattr(screening, "_RECENT_POINTS", 5)
    monkeypatch.setattr(screening, "_RENEWED_AT_SHARE", 1 / 20)
    layout, data = Layout(250.0, identify(WEARABLE), simulated=True), eeg(200)
    live = screening.LiveScreening(Screener(layout), tmp_path / "windows.jsonl")
    for at in range(0, data.shape[1], 250):
        live(Chunk(data[:, at : at + 250], np.arange(at, at + 250) / 250))
    ends = np.array([point[0] for point in live.history])
    assert len(ends) <= 40 and ends[0] < 25 and np.diff(ends).max() < 30
    np.testing.assert_allclose(ends[-5:], np.arange(196, 201) - 1 / 250)
    assert live.screener.result().windows_total == 186
    assert 176 <= live.progress.result.windows_total <= 186


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses a file-size limit")
def test_the_log_is_whole_after_the_disk_was_full(tmp_path):
    import resource

    layout, data, log = Layout(250.0, identify(WEARABLE), simulated=True), eeg(30), tmp_path / "windows.jsonl"
    live, usual = screening.LiveScreening(Screener(layout), log), resource.getrlimit(resource.RLIMIT_FSIZE)
    live(Chunk(data[:, :4000], np.arange(4000) / 250))
    resource.setrlimit(resource.RLIMIT_FSIZE, (full := log.stat().st_size + 100, usual[1]))
    try:
        live(Chunk(data[:, 4000:6000], np.arange(4000, 6000) / 250))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert log.stat().st_size == full
    live(Chunk(data[:, 6000:], np.arange(6000, 7500) / 250))
    assert [json.loads(line)["start_s"] for line in log.read_text().splitlines()[1:]] == list(range(16))
