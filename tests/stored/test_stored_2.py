"""The register (version 1) and the site reference with ranges (version 2) open whole.

The files in ``2/`` are simulated, and never rewritten. The volunteers' recordings were left out to save room.
"""

import json
import shutil
from pathlib import Path

import pytest

import rtscreen
from rtscreen.app.grounds import choose_grounds
from rtscreen.app.participants import edit_participant, list_participants
from rtscreen.app.withdrawal import foresee_withdrawal
from rtscreen.biomarkers.headline import headline
from rtscreen.biomarkers.ranges import comparable, placed, retest_noise
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.register.filing import reading
from rtscreen.register.participants import history
from rtscreen.register.sessions import remembered_measures
from rtscreen.report.sessions import report_past_session
from rtscreen.screening.site import load_site

STORED = Path(__file__).parent


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "2" / "clinic", tmp_path / "sessions")


def test_the_register_keeps_all_that_was_typed(folder):
    *volunteers, patient = list_participants(folder)
    assert [(one.label, one.age) for one in volunteers] == [("healthy", age) for age in range(21, 32)]
    assert (volunteers[-1].left_out, patient.label, patient.sex, patient.age) == (
        "Fell asleep",
        "depressed",
        "female",
        52,
    )
    assert [(visit.name, visit.date, visit.scores) for visit in patient.visits] == [
        ("baseline", "2026-03-14", {"bdi": 31, "gad7": 11.5}),
        ("week 4", "2026-04-11", {"bdi": 14}),
    ]
    assert patient.sessions[0].facts["source"] == "rest 77.edf"
    with reading(folder) as register:
        assert ("bdi", "30", "31") in [
            (one["field"], one["old"], one["new"]) for one in history(register, patient)
        ]
    assert len(foresee_withdrawal(folder, "SIM-01").references) == 1
    assert foresee_withdrawal(folder, "SIM-11").references == []


def test_the_reference_is_still_in_use_and_its_ranges_still_apply(folder):
    (session,), (path,) = list_participants(folder, "SIM-77")[0].sessions, (folder / "references").iterdir()
    recording = rtscreen.read(folder / f"{session.name}.xdf")
    model, site, (note,) = choose_grounds(folder, recording.layout, "SIM-77", None, None)
    assert (model, site) == ("wearable", path) and "21 to 30 years" in note
    assert rtscreen.analyze(recording, site=path).index == pytest.approx(session.index, abs=1e-4)
    volunteers, now = comparable(load_site(path)), headline(recording)
    with reading(
        folder
    ) as register:  # if this fails, the measures have changed, and headline.METHOD must rise
        assert now == pytest.approx(remembered_measures(register, session.name)["values"], rel=0.01)
    assert len(placed(now, volunteers)) == 9 and retest_noise(volunteers, "index") > 0
    assert json.loads(json.dumps(load_site(path).model_dump())) == json.loads(path.read_bytes())


def test_a_folder_and_a_reference_of_the_first_release_open_and_stay_as_they_are(tmp_path):
    folder = shutil.copytree(STORED / "1", tmp_path / "sessions")
    edit_participant(folder, "SIM-77", "", {"bdi": "9"})
    (person,) = list_participants(folder)
    assert person.visits[0].to_dict() == {
        "visit": "1",
        "date": "2026-12-20",
        "scores": {"bdi": 9},
        "status": "typical",
        "index": pytest.approx(0.2796, abs=1e-4),
    }
    assert all(path.read_bytes() == (folder / path.name).read_bytes() for path in (STORED / "1").glob("*.*"))
    load_site(folder / "site.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(
        (folder / "site.json").read_bytes()
    )
    report_past_session(files := SessionFiles(folder / "session.xdf"))
    assert "holds only indices" in files.report.read_text(encoding="utf-8")
