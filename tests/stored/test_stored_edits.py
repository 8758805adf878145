"""Edits stored in version 1 keep their meaning. The files in ``edits-1/`` are never rewritten."""

import shutil
from pathlib import Path

import rtscreen

HERE = Path(__file__).parent


def test_stored_edits_keep_their_meaning(tmp_path):
    for file in (HERE / "1" / "session.xdf", HERE / "edits-1" / "session.xdf.edits.json"):
        shutil.copy(file, tmp_path)
    recording = rtscreen.read(tmp_path / "session.xdf")
    assert recording.layout.bad_electrodes == ("AFz",)
    assert not recording.between(10, 12) and recording.unedited.between(10, 12)
    assert any(one.name == "eyes-closed" and one.start == 1 for one in recording.blocks())
