"""Edits stored in version 1 keep their meaning. The files in ``edits-1/`` are never rewritten."""

import shutil
from pathlib import Path

import pytest

import rtscreen
from rtscreen.recordings.edits import Edit, stored_edits
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.result import Result

HERE = Path(__file__).parent


def test_stored_edits_keep_their_meaning(tmp_path):
    for file in (HERE / "1" / "session.xdf", HERE / "edits-1" / "session.xdf.edits.json"):
        shutil.copy(file, tmp_path)
    recording = rtscreen.read(tmp_path / "session.xdf")
    assert recording.layout.bad_electrodes == ("AFz",)
    assert not recording.between(10, 12) and recording.unedited.between(10, 12)
    assert any(one.name == "eyes-closed" and one.start == 1 for one in recording.blocks())


def test_a_session_that_was_screened_again_keeps_its_edits_both_results_and_its_windows():
    files = SessionFiles(HERE / "edits-1" / "session.xdf")
    summary = files.read_summary()
    assert tuple(map(Edit.model_validate, summary["edits"])) == stored_edits(files.recording)
    result, first = Result.from_dict(summary["result"]), Result.from_dict(summary["first_result"])
    assert (result.status, result.unedited.status, first.status) == ("withheld", "typical", "typical")
    assert [(one.code, one.channels) for one in result.findings] == [("bad-channels", ("AFz",))]
    assert result.unedited.index_ci == pytest.approx((0.1413, 0.4779), abs=1e-4)
    assert files.read_windows()[:, 0] == pytest.approx(range(12, 29))
