"""Screening a stored session again with edits."""

import shutil
from pathlib import Path

import pytest

import rtscreen
from rtscreen.app.add_file import Filing, add_recording
from rtscreen.app.follow_up import session_measures
from rtscreen.app.rescreening import forget_measures, has_new_edits, screen_session_again
from rtscreen.app.sessions import write_past_report
from rtscreen.app.withdrawal import withdraw
from rtscreen.recordings.edits import Edit, add_edit, undo_edit
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.register.filing import reading
from rtscreen.register.sessions import filed_session

pytestmark = pytest.mark.slow
RELEASED = Path(__file__).parents[1] / "stored" / "1"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A session of the first release, whose summary names its model by a relative path."""
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "sessions"))
    return SessionFiles(tmp_path / "sessions" / "session.xdf")


def mark_bad(files, start_s, stop_s):
    add_edit(
        files.recording, rtscreen.read(files.recording), Edit(kind="bad", start_s=start_s, stop_s=stop_s)
    )
    forget_measures(files)


def test_the_result_follows_the_edits_and_the_first_comes_back_whole(files):
    first, windows = files.read_summary(), files.windows.read_bytes()
    for stretch in ((0, 6), (20, 21)):
        mark_bad(files, *stretch)
        assert has_new_edits(files, files.read_summary())
        screen_session_again(files)
        summary = files.read_summary()
        analysed = rtscreen.analyze(files.recording, model="model", site="site.json").to_dict()
        assert all(summary["result"][key] == analysed[key] for key in ("status", "index", "unedited"))
        assert summary["first_result"] == first["result"] and not has_new_edits(files, summary)
        assert summary["result"]["samples_received"] == first["result"]["samples_received"]
        assert len(files.read_windows()) == analysed["windows_total"] < first["result"]["windows_total"]
    assert summary["result"]["status"] == "withheld"
    for _ in range(2):
        undo_edit(files.recording, rtscreen.read(files.recording))
    screen_session_again(files)
    assert (files.read_summary(), files.windows.read_bytes()) == (first, windows)
    assert len(files.read_windows()) == first["result"]["windows_total"]


@pytest.mark.parametrize("name", ["measures", "block"])
def test_a_model_of_other_conditions_gives_the_index_of_analyze_when_added_and_when_edited(tmp_path, name):
    source, model = (RELEASED.with_name("model-2") / one for one in ("session.xdf", name))
    filing = Filing(folder=tmp_path, participant="SIM-1", model=str(model))
    files, added = add_recording(rtscreen.read(source), filing)
    assert added["index"] == rtscreen.analyze(source, model=model).index > 0
    mark_bad(files, 42.5, 43)  # after the last block, since its rest is too short to lose any
    write_past_report(files)
    assert files.read_summary()["result"]["index"] == rtscreen.analyze(files.recording, model=model).index > 0


def test_a_session_that_never_finished_gets_an_edited_result_and_its_report(files):
    files.write_summary(files.read_summary() | {"result": None})
    mark_bad(files, 0, 2)
    write_past_report(files)
    assert files.read_summary()["result"]["unedited"]["status"] == "typical"
    assert all(
        text in files.report.read_text(encoding="utf-8") for text in ("Edited in review", "did not finish")
    )


def test_an_edit_changes_the_remembered_measures_and_goes_with_a_withdrawal(files):
    def measures():
        with reading(files.recording.parent) as register:
            return session_measures(register, filed_session(register, "session"))

    before = measures()
    mark_bad(files, 10, 20)
    assert before != measures() != {}
    screen_session_again(files)
    withdraw(files.recording.parent, "SIM-77")
    assert not list(files.recording.parent.glob("session.*"))
