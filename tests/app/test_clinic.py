"""From volunteers to verdict, follow-up and withdrawal, in one sessions folder of simulated signal."""

import json
import shutil
import sys
from dataclasses import replace

import pytest

import rtscreen
from rtscreen.app import add_file
from rtscreen.app.calibrate import calibrate_equipment
from rtscreen.app.follow_up import follow_up, judged
from rtscreen.app.participants import edit_participant, leave_out, list_participants, move_session
from rtscreen.app.sessions import write_past_report
from rtscreen.app.volunteers import far_from_rest, volunteer_groups
from rtscreen.app.withdrawal import withdraw
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.register.equipment import Equipment
from rtscreen.screening.site import load_site
from rtscreen.study.cohort.reading import read_cohort
from tests.recordings.makers import write_xdf_session
from tests.register.folders import LAYOUT, added, all_bytes, headset
from tests.report.pages import Page
from tests.study.cohorts import SERIAL, command
from tests.support import refusal, run_json

pytestmark = pytest.mark.slow
EQUIPMENT = Equipment.of(LAYOUT)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic") / "sessions"
    for seed in range(11):
        added(folder, f"HV-{seed}", headset(seed), label="healthy", age=20 + seed, bdi=seed % 5)
    calibrate_equipment(folder, EQUIPMENT, None, SERIAL)
    return folder


@pytest.fixture
def folder(calibrated, tmp_path):
    """A copy at another path, as a backup would be."""
    return shutil.copytree(calibrated, tmp_path / "sessions")


def test_the_reference_judges_its_own_equipment_without_being_chosen(folder):
    files, usual = added(folder, "P-1", headset(50), age=25)
    assert usual["status"] in ("typical", "elevated") and not any(
        "not that of" in note for note in usual["notes"]
    )
    write_past_report(files)
    assert "measures lie" in (page := Page(files.report)).text or "measures lies" in page.text
    assert "at this site is unknown" in page.first and "Missing." not in page.text
    notes = " ".join(added(folder, "P-2", headset(51, layout=replace(LAYOUT, device="")), age=70)[1]["notes"])
    assert "age lies outside the volunteers' (20 to 30 years)" in notes and "The device (not stated)" in notes
    for seed, change in enumerate(({"sfreq": 500.0}, {"device": "another"}, {"simulated": True})):
        result = added(folder, "P-3", headset(60 + seed, layout=replace(LAYOUT, **change)))[1]
        assert result["status"] == "uncalibrated"
        assert any("reference was not used" in note for note in result["notes"]) != ("simulated" in change)


def test_leaving_someone_out_changes_the_next_reference_and_no_old_result(folder):
    files, _ = added(folder, "P-1", headset(50))
    before = files.summary.read_bytes()
    with pytest.raises(InputError, match="Say why"):
        leave_out(folder, "HV-3", " ")
    leave_out(folder, "HV-3", "Fell asleep")
    (group,), _ = volunteer_groups(folder)
    assert group.outdated and len(group.counted) == 10
    calibrate_equipment(folder, EQUIPMENT, None, SERIAL)
    (group,), _ = volunteer_groups(folder)
    assert not group.outdated and "HV-3" not in group.kept.members
    assert len(added(folder, "P-2", headset(51))[0].read_summary()["site"]["indices"]) == 10
    assert files.summary.read_bytes() == before and len(files.read_summary()["site"]["indices"]) == 11


def test_one_far_from_the_rest_is_pointed_out():
    assert far_from_rest([0.2, 0.25, 0.3, 0.22, 0.35, 0.28, 0.97]) == [False] * 6 + [True]
    assert not any(far_from_rest([0.001, 0.003, 0.01, 0.02, 0.04, 0.1, 0.2]))


def test_a_sessions_folder_is_a_cohort_of_its_real_labelled_people(folder, tmp_path):
    added(folder, "nobody knows", headset(50))
    added(folder, "SIM", headset(51, layout=replace(LAYOUT, simulated=True)), label="healthy")
    for seed in (52, 53, 54):
        added(folder, f"P-{seed}", headset(seed), "baseline", label="depressed", sex="f", bdi=30)
    leave_out(folder, "HV-0", "Coffee")
    last = read_cohort(folder, visit="baseline").entries[-1]
    assert (last.person, last.label, last.sex, last.score("bdi"), last.setup) == (
        "P-54",
        1,
        "female",
        30,
        str(EQUIPMENT),
    )
    assert command("evaluate", folder, "--json")["classes"] == {"healthy": 11, "depressed": 3}
    made = command("calibrate", folder, "--out", tmp_path / "ward.json", "--json")
    assert (made["people"], made["simulated"]) == (10, False)
    assert [("ward.json" in name) for name in withdraw(folder, "HV-1").references] == [True, False]


def test_unlabelled_people_are_never_taken_as_volunteers(folder, tmp_path):
    for person in list_participants(folder):
        edit_participant(folder, person.code, "", {"label": ""})
    with pytest.raises(InputError, match="has a label"):
        command("calibrate", folder, "--out", tmp_path / "site.json")


def test_simulated_and_real_people_never_share_a_reference(folder, tmp_path):
    write_xdf_session(headset(50, layout=replace(LAYOUT, simulated=True)), folder / "simulated.xdf")
    rows = "".join(f"{path.name},{path.stem}\n" for path in folder.glob("*.xdf"))
    (folder / "mixed.csv").write_text("file,person\n" + rows)
    made = command("calibrate", folder / "mixed.csv", "--out", tmp_path / "site.json", "--json")
    assert (made["people"], made["simulated"]) == (11, False) and "never share" in made["warnings"][0]
    assert load_site(tmp_path / "site.json").version == 2


def test_ten_patients_put_the_evidence_in_the_report(folder):
    results = [added(folder, f"P-{seed}", headset(seed, 32), label="depressed") for seed in range(50, 60)]
    write_past_report(files := results[-1][0])
    found = sum(result["status"] == "elevated" for _, result in results)
    assert f"found {found} of 10 patients (" in (first := Page(files.report).first)
    assert "flagged 1 of 11 healthy people (0–41%)" in first


def test_the_follow_up_shows_no_change_within_the_noise_and_compares_only_like_with_like(folder):
    added(folder, "P-1", headset(50, layout=replace(LAYOUT, sfreq=500.0)), "other", bdi=33)
    added(folder, "P-1", headset(50), "before", bdi=30)
    added(folder, "P-1", headset(50, 41), "after", bdi=12)
    found = follow_up(folder, "P-1")
    (index,), (bdi,) = found.measures, found.scores
    assert [one.judgement for one in index.values] == ["not comparable", "first", "no change"]
    assert index.noise > 0 and index.values[2].interval[0] < index.values[2].value
    assert [one.change for one in bdi.values] == [None, -3, -21]


def test_a_change_is_judged_only_against_a_known_noise():
    cases = [(0.1, 0.1, 0), (0.11, 0.1, 0), (-0.11, 0.1, 0), (0.11, 0.1, 0.2), (5, None, 0), (0.1, None, 0.2)]
    assert [judged(*case) for case in cases] == [
        "no change",
        "higher",
        "lower",
        "no change",
        "noise unknown",
        "no change",
    ]


def test_a_moved_session_gets_a_report_and_notes_for_its_new_owner(folder):
    files, result = added(folder, "OLD-ONE", headset(50), age=70)
    write_past_report(files)
    move_session(folder, files.recording.stem, "HV-1", "")
    page = Page(files.report)
    assert "HV-1" in page.first and "OLD-ONE" not in page.source and "age lies outside" not in page.text
    assert files.read_summary()["result"]["index"] == result["index"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_withdrawal_leaves_nothing_of_the_person_and_all_of_the_rest(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path / "home"))
    code, kept = "WITHDRAWN-ZQ", {path.name: path.read_bytes() for path in folder.glob("2*")}
    (imported := folder / "imported").mkdir()
    source, outside = (
        write_xdf_session(headset(70), path / "Ada Lovelace.xdf") for path in (imported, tmp_path)
    )
    write_xdf_session(headset(70), imported / "a copy.xdf")
    write_xdf_session(headset(71), imported / "someone else.xdf")
    document, _ = add_file.add_file(
        source, add_file.Filing(folder=folder, participant=code, visit="secret visit")
    )
    for number in range(300):  # enough to split pages and free some
        edit_participant(folder, code, "", {"label": "healthy", "private_score": str(987654 + number)})
    calibrate_equipment(folder, EQUIPMENT, None, SERIAL)
    follow_up(folder, code)
    (folder / document["recording"]).with_suffix(".link").symlink_to(outside)
    assert list((tmp_path / "home").rglob("*.npz"))

    done = withdraw(folder, code.lower())
    assert done.references == [
        f"references/{max((folder / 'references').iterdir(), key=lambda p: p.stem).name}"
    ]
    left = all_bytes(folder, tmp_path / "home")
    for trace in (code, code.lower(), "secret visit", "private_score", "987655", "Lovelace"):
        assert trace.encode() not in left
    assert not list((tmp_path / "home").rglob("*.npz")) and outside.is_file()
    assert [path.name for path in imported.iterdir()] == ["someone else.xdf"]
    assert {path.name: path.read_bytes() for path in folder.glob("2*")} == kept
    assert len(list_participants(folder)) == 11 and volunteer_groups(folder)[0][0].withdrawn == 1


def test_a_file_is_added_whole_or_not_at_all_and_not_twice(tmp_path, monkeypatch):
    added(tmp_path, "P-1", headset(1, 5))
    before = sorted(tmp_path.iterdir())
    with pytest.raises(InputError, match="added already"):
        added(tmp_path, "p-1", headset(1, 5))
    with monkeypatch.context() as patch:
        patch.setattr(add_file.Recorder, "_append", lambda *_: open("/absent/full"))  # noqa: PTH123, SIM115
        with pytest.raises(RtscreenError, match="could not be copied"):
            added(tmp_path, "P-1", headset(2, 5))
    assert sorted(tmp_path.iterdir()) == before and len(list_participants(tmp_path)[0].visits) == 1
    assert any("same signal" in note for note in added(tmp_path, "P-2", headset(1, 5))[1]["notes"])


def test_the_commands_add_record_edit_and_list(data, tmp_path):
    content = bytearray((data / "second-lab/K01.edf").read_bytes())
    content[8:88] = b"MCH-0234567 F 10-DEC-1815 Ada_Lovelace".ljust(80)
    (file := tmp_path / "first rest.edf").write_bytes(content)
    out = ("--out", tmp_path / "sessions")
    document = run_json(
        "add", file, "--participant", "P-7", "--visit", "baseline", "--date", "2025-03-14", *out
    )
    expected = json.loads(json.dumps(rtscreen.analyze(file).to_dict()))
    assert {key: document[key] for key in expected} == expected
    assert rtscreen.analyze(document["recording"]).index == pytest.approx(document["index"], abs=1e-6)
    assert (
        b"Lovelace" not in all_bytes(out[1]) and "first rest" not in Page(out[1] / document["report"]).source
    )
    assert list_participants(out[1])[0].sessions[0].facts["source"] == "first rest.edf"

    simulator = ("--device", "simulator", "--channels", 3, "--speed", 10, "--duration", 2, "--no-display")
    run_json("live", *simulator, "--participant", "p-7", "--visit", "week 4", *out)
    assert "0 to 27" in refusal("participants", "P-7", "--visit", "week 4", "--set", "phq9=28", *out)
    edits = ("--set", "label=depressed", "--set", "age=41", "--set", "bdi=30")
    (person,) = run_json("participants", "P-7", "--visit", "Baseline", *edits, *out)["participants"]
    first, second = person.pop("visits")
    assert person == {"code": "P-7", "label": "depressed", "sex": None, "age": 41}
    assert first == {"visit": "baseline", "date": "2025-03-14", "scores": {"bdi": 30}} | {
        key: document[key] for key in ("status", "index")
    }
    assert (second["visit"], second["status"], second["index"]) == ("week 4", "withheld", None)
