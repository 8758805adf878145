"""A session that was screened again after a review opens whole. ``edited-session-1/`` is never rewritten."""

import json
import shutil
from pathlib import Path

import pytest

import rtscreen
from rtscreen.app.rescreening import has_new_edits, screen_session_again
from rtscreen.recordings.edits import undo_edit
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.result import Result

HERE = Path(__file__).parent


def test_an_edited_session_keeps_both_results_and_both_logs_of_windows(tmp_path):
    for folder in ("1", "edited-session-1"):
        shutil.copytree(HERE / folder, tmp_path, dirs_exist_ok=True)
    files = SessionFiles(tmp_path / "session.xdf")
    summary, windows = files.read_summary(), files.read_windows()
    result = Result.from_dict(summary["result"])
    assert not has_new_edits(files, summary)
    assert (result.status, result.index) == ("typical", pytest.approx(0.2796, abs=1e-4))
    assert result.index_ci[0] < result.index < result.index_ci[1]
    assert (result.windows_total, result.unedited.windows_total) == (23, 29)
    assert len(windows) == 23 and windows[0, :2] == pytest.approx([6, 21], abs=0.01)

    undo_edit(files.recording, rtscreen.read(files.recording))
    screen_session_again(files)
    assert files.read_summary() == json.loads((HERE / "1" / files.summary.name).read_bytes())
    assert len(files.read_windows()) == 29
