"""The recording outlives what goes wrong inside the program and on its disk."""

import os
import signal
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf

import rtscreen
from rtscreen.live import follower
from rtscreen.live.files import SessionFiles
from rtscreen.screening.screener import Screener
from tests.live.sources import command, gather, line_with, recorded, running
from tests.screening.signals import eeg
from tests.support import strict_json, wait_until

pytestmark = pytest.mark.slow
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses process groups and file-size limits")
LIVE = ("live", "--device", "simulator:3", "--no-display", "--json", "--out")


def assert_whole(path):
    recording = rtscreen.read(path)
    np.testing.assert_allclose(
        recording.data, eeg(recording.n_samples / 250 + 1)[:, : recording.n_samples], atol=1e-4
    )
    return recording


@pytest.mark.parametrize("fault", ["crash", "hang"])
def test_a_fault_in_the_analysis_or_a_viewer_raises_an_alarm_and_costs_nothing(tmp_path, monkeypatch, fault):
    release, entered, clock = threading.Event(), set(), SimpleNamespace(monotonic=lambda: 0.0)

    def broken(*_):
        entered.add(threading.current_thread().name)
        if fault == "crash":
            raise ZeroDivisionError
        release.wait()

    monkeypatch.setattr(follower, "time", clock)
    with running(tmp_path, device="simulator:3", speed=10) as session:
        session.analysis.screener.push = broken
        session.follow("viewer", broken)
        wait_until(lambda: len(entered) == 2)
        clock.monotonic = lambda: follower.HUNG_S + 1
        wait_until(lambda: set(session.alarms()) == {"analysis", "viewer"})
        gather(session, 31)
    release.set()
    recording, result = assert_whole(session.files.recording), session.outcome.result
    assert recording.n_samples == session.outcome.document["samples_received"]
    assert result.index == rtscreen.analyze(recording, model="wearable").index is not None
    assert any("computed again from the recording" in note for note in result.notes)


def test_an_analysis_that_always_fails_withholds_the_result_and_keeps_the_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(Screener, "push", lambda *_: 1 / 0)
    with running(tmp_path, device="simulator:3", speed=40, duration_s=40) as session:
        session.stopping.wait()
    assert session.outcome.result.status == "withheld"
    assert "ZeroDivisionError" in session.outcome.result.reason
    assert assert_whole(session.files.recording).n_samples == 10_000


def test_a_result_that_is_withheld_after_a_late_failure_keeps_no_interval(tmp_path, monkeypatch):
    push = Screener.push
    monkeypatch.setattr(
        Screener, "push", lambda self, item: push(self, item) if len(self.track.columns()[0]) < 25 else 1 / 0
    )
    with running(tmp_path, device="simulator:3", speed=40, duration_s=60) as session:
        session.stopping.wait()
    result = session.outcome.result
    assert session.analysis.progress.result.index_ci is not None
    assert (result.status, result.index, result.index_ci) == ("withheld", None, None)


def test_a_session_leaves_no_thread_behind(tmp_path):
    before = set(threading.enumerate())
    with running(tmp_path, device="simulator") as session:
        gather(session, 0.2)
    assert set(threading.enumerate()) <= before


@linux
def test_after_kill_9_the_file_is_whole_up_to_where_it_was_written(tmp_path):
    with command(*LIVE, tmp_path) as process:
        path = recorded(tmp_path, 15_000)
        written = rtscreen.read(path).n_samples
        process.kill()
        process.wait()
    stream = next(s for s in pyxdf.load_xdf(path)[0] if s["info"]["type"] == ["EEG"])
    assert assert_whole(path).n_samples == len(stream["time_stamps"]) >= written > 0
    assert SessionFiles(path).read_summary()["result"] is None


@linux
@pytest.mark.parametrize("freed", [True, False])
def test_a_full_disk_raises_an_alarm_and_loses_nothing_once_there_is_room(tmp_path, freed):
    import resource

    with command(*LIVE, tmp_path, "--speed", 5) as process:
        path = recorded(tmp_path, 5_000)
        resource.prlimit(
            process.pid, resource.RLIMIT_FSIZE, (path.stat().st_size + 9_001, resource.RLIM_INFINITY)
        )
        line_with(process, "ALARM (disk)")
        saved = assert_whole(path).n_samples
        if freed:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            line_with(process, "Alarm cleared (disk)")
        process.terminate()
        output, errors = process.communicate()
    received, in_file = strict_json(output)["samples_received"], assert_whole(path).n_samples
    if freed:
        assert (process.returncode, in_file) == (0, received)
        assert in_file > saved
    else:
        assert process.returncode == 1
        assert f"{received - in_file} samples could not be saved" in errors


@linux
def test_ctrl_c_and_sigterm_end_a_session_cleanly_five_times_in_a_row(tmp_path):
    for number in range(5):
        folder = tmp_path / str(number)
        with command(*LIVE, folder) as process:
            path = recorded(folder, 2_500)
            os.killpg(process.pid, (signal.SIGINT, signal.SIGTERM)[number % 2])
            output, errors = process.communicate()
        assert (process.returncode, "Traceback" in errors) == (0, False), errors
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
        stream = next(s for s in pyxdf.load_xdf(path)[0] if s["info"]["type"] == ["EEG"])
        assert stream["footer"]["info"]["sample_count"] == [str(strict_json(output)["samples_received"])]
