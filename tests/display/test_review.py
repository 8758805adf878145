import json
import shutil

import pytest

import rtscreen
from tests.display.bedside import browser_page, displaying, fetch, see
from tests.live.sources import running
from tests.support import refusal

pytestmark = pytest.mark.slow


def reviewed(url, action, recording, **details):
    body = json.dumps({"action": action, "recording": recording, **details})
    return json.loads(fetch(url, "/review", "POST", body).body)


def test_a_bad_request_gets_one_message_and_stores_nothing(serve, past, home):
    display, name = serve(), past.recording.name
    url, before = display.address.url, sorted(past.recording.parent.iterdir())
    for action, recording, details, words in (
        ("open", str(past.recording), {}, "no recording named"),
        ("open", name, {"channels": str(past.summary)}, "cannot name a file"),
        ("samples", name, {"stop_s": 1e9}, "no such stretch"),
        ("samples", name, {"stop_s": 10, "part": 1}, "no such stretch"),
        ("edit", name, {}, "names no edit"),
        ("edit", name, {"edit": {"kind": "bad", "start_s": 80, "stop_s": 90}}, "within it"),
        ("edit", name, {"edit": {"kind": "bad-electrode", "electrode": "Oz"}}, "no electrode"),
        ("undo", name, {}, "no such edit"),
    ):
        assert words in reviewed(url, action, recording, **details)["error"]
    assert sorted(past.recording.parent.iterdir()) == before
    with running(home / "other", device="simulator:3") as session:
        display.station.show(session)
        assert "under way" in reviewed(url, "open", name)["error"]


def test_a_file_from_the_command_line_is_reviewed_and_edited_where_it_lies(data, tmp_path):
    file = shutil.copy(data / "second-lab" / "K00.edf", tmp_path)
    assert "absent.edf" in refusal("serve", tmp_path / "absent.edf", "--port", 0)
    with displaying("serve", file, "--out", tmp_path / "sessions") as process, browser_page() as page:
        page.goto(process.url)
        page.click("#trace-names li:text-is('F4')")
        page.click("#mark-electrode")
        page.click("#screen-again")
        see(page, "#review-result", "With edits")
        assert f"{rtscreen.analyze(file).index:.3f}" in page.inner_text("#review-result") and not page.errors
    assert rtscreen.read(file).layout.bad_electrodes == ("F4",)
