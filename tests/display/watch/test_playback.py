from pathlib import Path

import numpy as np
import pytest

from rtscreen.app.rescreening import screen_session_again
from rtscreen.core.signals import Chunk
from rtscreen.display.records import reference
from rtscreen.display.watch.playback import Playback, stored_history
from rtscreen.live.screening import LiveScreening
from rtscreen.recordings.edits import Edit, add_edit
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Setup, Site
from tests.support import wait_until


@pytest.mark.slow
def test_a_replay_shows_the_numbers_that_the_session_showed(finished, past):
    points, usable_s = stored_history(past, read(past.recording))
    live = np.array(finished.analysis.history, dtype=float)
    live[:, 0] -= finished.acquisition.first_time
    np.testing.assert_allclose(np.array(points, dtype=float)[:, :3], live[:, :3], atol=1e-5)
    assert not all(counts for _, _, counts, _ in points)
    result = finished.outcome.result
    assert (points[-1][3], usable_s[-1]) == (pytest.approx(result.index), result.usable_seconds)


@pytest.mark.slow
def test_seek_pause_and_speed_give_the_recorded_samples_and_write_nothing(past):
    def contents():
        return {path: path.read_bytes() for path in past.recording.parent.iterdir()}

    before, recording, playback = contents(), read(past.recording), Playback(past)
    try:
        playback.playing = False
        for position_s in (60, 25):
            playback.seek(position_s)
            wait_until(lambda: playback.status()["seconds"] == position_s)  # noqa: B023
            items = playback.ring.reader(past_s=10).read(most_s=10)
            data = np.hstack([item.data for item in items if isinstance(item, Chunk)])
            np.testing.assert_array_equal(data, recording.data[:, recording.times < position_s][:, -2500:])
            assert position_s - 1 <= playback.history[-1][0] <= position_s
        playback.seek(60)
        playback.speed, playback.playing = 16, True
        wait_until(lambda: playback.status()["paused"])
        assert playback.status()["seconds"] == pytest.approx(70, abs=0.01)
    finally:
        playback.close()
    assert contents() == before


@pytest.mark.slow
def test_a_session_that_was_killed_can_be_replayed(past):
    for path in (past.recording, past.windows):
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 5 // 6])
    playback = Playback(past)
    try:
        playback.seek(1e9)
        wait_until(lambda: playback.status()["seconds"] > 40 and playback.status()["paused"])
        assert playback.history and not playback.status()["alarms"]
    finally:
        playback.close()


@pytest.mark.slow
def test_an_edited_session_is_played_as_it_was_last_screened(past):
    add_edit(past.recording, read(past.recording), Edit(kind="bad", start_s=0, stop_s=12))
    for first_s in (0, 12):
        playback = Playback(past)
        try:
            playback.playing = False
            playback.seek(15)
            wait_until(lambda: playback.status()["seconds"] == 15)  # noqa: B023
            first = next(one for one in playback.ring.reader(past_s=20).read() if isinstance(one, Chunk))
            assert first.times[0] == pytest.approx(first_s, abs=0.01)
            playback.seek(1e9)
            wait_until(lambda: playback.status()["seconds"] == pytest.approx(70, abs=0.01))  # noqa: B023
            assert playback.status()["index"] == pytest.approx(past.read_summary()["result"]["index"])
        finally:
            playback.close()
        screen_session_again(past)


@pytest.mark.parametrize("people", [10, 19, 20, 29, 40])
def test_the_typical_range_ends_where_the_verdict_changes(people):
    indices = np.random.default_rng(people).random(people).tolist()
    site = Site(model="m", model_hash="0", indices=indices, setups=[Setup(sfreq=250, channels=())])
    limit = reference(site)["limit"]
    assert site.p_value(limit) > 0.1 >= site.p_value(limit + 1e-9)


@pytest.mark.slow
def test_a_replay_counts_the_block_that_the_model_scores(tmp_path):
    stored = Path(__file__).parents[2] / "stored" / "model-2"
    files, recording = SessionFiles(tmp_path / "session.xdf"), read(stored / "session.xdf")
    live = LiveScreening(Screener(recording.layout, stored / "block"), files.windows)
    for item in recording.items():
        live(item)
    files.write_summary({"model": str(stored / "block")})
    points, _ = stored_history(files, recording)
    assert points[-1][3] == pytest.approx(live.screener.result().index)
