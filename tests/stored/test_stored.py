"""What users stored with an earlier release opens whole. The files in ``1/`` are simulated, and never rewritten."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import rtscreen
from rtscreen.live.files import SessionFiles
from rtscreen.report.sessions import report_past_session
from rtscreen.study.recipe import load_recipe
from rtscreen.tasks.lag import stored_lags
from rtscreen.tasks.protocol import load_protocol

FIRST = Path(__file__).with_name("1")


def test_a_recording_with_its_model_and_reference_gives_the_result_that_was_stored():
    files = SessionFiles(FIRST / "session.xdf")
    stored, recording = files.read_summary()["result"], rtscreen.read(files.recording)
    result = rtscreen.analyze(recording, model=FIRST / "model", site=FIRST / "site.json").to_dict()
    assert recording.n_samples == stored["samples_received"] == 5418
    assert result["index"] == pytest.approx(stored["index"], abs=1e-4)
    for key in ("status", "percentile", "model_hash", "windows_total", "windows_used", "simulated"):
        assert result[key] == stored[key]
    assert np.isfinite(files.read_windows()).sum(axis=0).tolist() == [stored["windows_total"]] * 3


def test_a_stored_session_still_gets_its_report(tmp_path):
    files = SessionFiles(shutil.copytree(FIRST, tmp_path / "copy") / "session.xdf")
    report_past_session(files)
    page = files.report.read_text(encoding="utf-8")
    assert all(text in page for text in ("SIM-77", "Typical", "0.280"))


def test_stored_settings_keep_their_meaning(monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(FIRST))
    assert [(lag.device, lag.lag_ms) for lag in stored_lags()] == [("simulator", 12.5)]
    assert [block.seconds for block in load_protocol(str(FIRST / "protocol.toml")).block] == [2, 33]
    (candidate,) = load_recipe(str(FIRST / "recipe.toml")).candidates()
    assert len(candidate.inputs().features) == 3
