import hashlib
import os
import shutil

import pytest

from rtscreen.app.sessions import write_past_report
from rtscreen.core.errors import InputError
from rtscreen.live.files import SessionFiles
from rtscreen.recordings.edits import Edit, add_edit
from rtscreen.recordings.reader import read
from rtscreen.report.sessions import report_past_session, report_session
from rtscreen.report.target import check_target, save
from tests.live.sources import running
from tests.report.pages import Page
from tests.support import refusal, run_json, wait_until


@pytest.mark.slow
def test_analyze_writes_a_private_report_that_names_nobody(data, tmp_path):
    content = bytearray((data / "second-lab/K00.edf").read_bytes())
    content[8:88] = b"MCH-0234567 F 10-DEC-1815 Ada_Lovelace".ljust(80)
    file, out = tmp_path / "Ada Lovelace" / "Ada Lovelace.edf", tmp_path / "out.html"
    file.parent.mkdir()
    file.write_bytes(content)
    document = run_json("analyze", file, "--model", "wearable", "--report", out, "--participant", "P-7")
    page = Page(out)
    assert document["report"] == str(out.resolve())
    assert f"{document['index']:.3f}" in page.first
    assert "P-7" in page.first
    assert hashlib.sha256(content).hexdigest() in page.text
    assert not [word for word in ("Lovelace", "0234567", "DEC-1815", tmp_path.name) if word in page.source]
    assert os.name == "nt" or out.stat().st_mode & 0o777 == 0o600


@pytest.mark.slow
def test_a_bad_path_is_refused_before_the_recording_is_opened(tmp_path):
    assert "no folder" in refusal("analyze", "absent.edf", "--report", tmp_path / "absent" / "a.html")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (".", "is a folder"),
        ("mine.html", "not an rtscreen report"),
        ("a.pdf", "end in .html"),
        ("a" * 300 + ".html", ""),
    ],
)
def test_nothing_but_a_report_is_replaced(tmp_path, name, words):
    (tmp_path / "mine.html").write_text("<!doctype html>\nmine")
    with pytest.raises(InputError, match=words or "Cannot write"):
        save(tmp_path / name, "page")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["<!doctype html>\nmine"]


def test_an_earlier_report_is_replaced(tmp_path):
    save(tmp_path / "a.html", "old")
    check_target(tmp_path / "a.html")
    save(tmp_path / "a.html", "new")
    assert Page(tmp_path / "a.html").text == "new"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    plan = {"device": "simulator", "options": {"channels": 3}, "speed": 30, "participant": "<P-1>"}
    with running(tmp_path_factory.mktemp("session"), **plan) as session:
        wait_until(lambda: session.acquisition.seconds > 1)
        session.note("Coughed <twice>")
        wait_until(lambda: session.acquisition.seconds > 60)
    return session


@pytest.fixture
def files(session, tmp_path):
    shutil.copytree(session.files.recording.parent, tmp_path / "past")
    return SessionFiles(tmp_path / "past" / session.files.recording.name)


def _past(files):
    report_past_session(files)
    return Page(files.report)


@pytest.mark.slow
def test_a_past_session_gets_the_report_that_it_had_when_it_finished(session, files):
    report_session(session, session.outcome)
    page = Page(session.files.report)
    for words in ("Simulated data", "<P-1>", f"{session.outcome.result.index:.3f}"):
        assert words in page.first
    assert "Model output" in page.signal and "EEG that was scored" in page.signal
    assert "Coughed <twice>" in page.text
    assert str(session.files.recording.parent) not in page.source
    assert _past(files).text.partition("Report written")[0] == page.text.partition("Report written")[0]


@pytest.mark.slow
def test_an_edited_session_gets_the_report_of_its_edited_result(session, files):
    add_edit(files.recording, read(files.recording), Edit(kind="bad", start_s=20, stop_s=1e6))
    write_past_report(files)
    index, page = f"{session.outcome.result.index:.3f}", Page(files.report)
    assert "Withheld" in page.first and f"the edits: Uncalibrated, with an index of {index}" in page.first
    assert "Left out as bad 0:20–" in page.signal and "incomplete" not in page.text


@pytest.mark.slow
def test_a_session_that_crashed_is_screened_from_what_it_left(files):
    files.write_summary(files.read_summary() | {"result": None})
    files.recording.write_bytes(files.recording.read_bytes()[:-3001])
    files.windows.unlink()
    first = _past(files).first
    assert "Uncalibrated" in first
    assert "did not finish" in first


@pytest.mark.slow
def test_a_result_outlives_its_recording_and_borrows_from_no_other_model(files):
    summary = files.read_summary()
    files.write_summary(summary | {"result": summary["result"] | {"model_hash": "retrained since"}})
    files.recording.unlink()
    files.windows.write_bytes(files.windows.read_bytes()[:5000])
    page = _past(files)
    for words in ("Simulated data", f"{summary['result']['index']:.3f}", "since been changed or removed"):
        assert words in page.first
    assert "can no longer be read" in page.text
    assert "the log of windows is incomplete" in page.text


@pytest.mark.slow
def test_a_damaged_summary_is_one_message(files):
    files.write_summary({"result": 3})
    with pytest.raises(InputError, match="is damaged"):
        report_past_session(files)
