import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from rtscreen.app.participants import edit_participant, list_participants, move_session, table_as_csv
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.display.records import past_sessions
from rtscreen.register import database
from rtscreen.register.fields import FieldError, next_code
from rtscreen.register.filing import reading
from rtscreen.register.participants import history, participant
from tests.register.folders import summarised

WRITER = """
import itertools, pathlib, sys
from rtscreen.app.participants import edit_participant
for number in itertools.count(1):
    edit_participant(pathlib.Path(sys.argv[1]), sys.argv[2], str(number), {"bdi": "1", "phq9": "2"})
    print(number, flush=True)
"""


def listed(folder):
    return [person.to_dict() for person in list_participants(folder)]


def test_sessions_become_visits_of_one_person_in_any_letter_case(tmp_path):
    for name, code, index in (("a", "P-1", 0.2), ("a-2", " p-1", None), ("b", "", 0.9), ("c", "P-2", 0.4)):
        summarised(tmp_path, name, code, index)
    summarised(tmp_path, "d", "P-2", None, visit="1", started="2026-03-14T10:00:00+00:00")
    first, second = listed(tmp_path)
    assert [(visit["visit"], visit["index"]) for visit in first["visits"]] == [("1", 0.2), ("2", None)]
    assert second == {
        "code": "P-2",
        **dict.fromkeys(("label", "sex", "age")),
        "visits": [
            {"visit": "1", "date": "2026-03-14", "scores": {}, "status": "uncalibrated", "index": 0.4}
        ],
    }


def test_the_list_follows_the_files_and_a_visit_keeps_its_number(tmp_path):
    summarised(tmp_path, "b", "P-1")
    edit_participant(tmp_path, "P-1", "", {"bdi": "30"})
    summarised(tmp_path, "a", "P-1", 0.1, started="2026-01-01T09:00:00+00:00")
    summarised(tmp_path, "b", "P-1", 0.75)
    visits = listed(tmp_path)[0]["visits"]
    assert [(one["visit"], one["index"], one["scores"]) for one in visits] == [
        ("2", 0.1, {}),
        ("1", 0.75, {"bdi": 30}),
    ]
    (tmp_path / "a.session.json").unlink()
    assert [row["id"] for row in past_sessions(tmp_path)] == ["b"]


def test_scores_typed_before_the_recording_belong_to_its_visit(tmp_path):
    edit_participant(
        tmp_path, "P-1", "", {"BDI-II": "21", "PHQ-9": "9", "HAM-D": "0", "GAD 7": "4,5", "Sex": "F"}
    )
    summarised(tmp_path, "a", "P-1")
    (person,) = listed(tmp_path)
    (visit,) = person["visits"]
    assert visit["scores"] == {"bdi": 21, "phq9": 9, "hamd": 0, "gad_7": 4.5}
    assert (person["sex"], visit["index"]) == ("female", 0.5)


@pytest.mark.parametrize(
    ("field", "right", "wrong"),
    [
        ("bdi", "63", ["64", "-1", "12.5", "nan", "high"]),
        ("phq9", "27", ["28"]),
        ("hamd", "52", ["53"]),
        ("age", "120", ["0", "121", "1984", "1984-02-01", "inf"]),
        ("label", "Healthy", ["helthy"]),
        ("sex", "m", ["1"]),
        ("date", "2024-02-29", ["2023-02-29", "01/02/2024", "2999-01-01"]),
        ("mine", "-1e3", ["Ada Lovelace", "1e999"]),
    ],
)
def test_a_wrong_entry_names_its_field_and_changes_nothing(tmp_path, field, right, wrong):
    edit_participant(tmp_path, "P-1", "1", {field: right})
    before = listed(tmp_path)
    for text in wrong:
        with pytest.raises(FieldError) as refusal:
            edit_participant(tmp_path, "P-1", "1", {"other": "5", field: text})
        assert refusal.value.field == field
    assert listed(tmp_path) == before


def test_an_edit_needs_a_code_a_free_name_and_one_visit(tmp_path):
    for name in "ab":
        summarised(tmp_path, name, "P-1")
    for code, typed, words in (
        ("P-1", {"bdi": "1"}, "--visit"),
        ("P-1", {"file": "1"}, "another name"),
        (" ", {}, "empty"),
    ):
        with pytest.raises(InputError, match=words):
            edit_participant(tmp_path, code, "", typed)


def test_each_change_is_in_the_history(tmp_path):
    for text in ("20", "20", "12", ""):
        edit_participant(tmp_path, "P-1", "week 4", {"bdi": text})
    with reading(tmp_path) as register:
        edits = history(register, person := participant(register, "p-1"))
    assert [(one["visit"], one["old"], one["new"]) for one in edits] == [
        ("week 4", "12", None),
        ("week 4", "20", "12"),
        ("week 4", None, "20"),
    ]
    assert person.visits == []


@pytest.mark.parametrize(
    ("codes", "free"),
    [
        ([], "P-001"),
        (["Ada"], "P-001"),
        (["K09", "k12", "K03"], "K13"),
        (["P-99", "H-7"], "H-8"),
        (["P-99"], "P-100"),
    ],
)
def test_the_next_code_follows_the_newest_pattern(codes, free):
    assert next_code(codes) == free


def test_a_moved_session_leaves_no_mistyped_code_and_takes_no_scores(tmp_path):
    for name, code in (("a", "P-1"), ("b", "P-11"), ("c", "P-2")):
        summarised(tmp_path, name, code)
    edit_participant(tmp_path, "P-2", "", {"bdi": "3"})
    move_session(tmp_path, "b", "p-1", "")
    move_session(tmp_path, "c", "P-1", "1")
    moved = {
        person.code: [len(visit.sessions) for visit in person.visits]
        for person in list_participants(tmp_path)
    }
    assert moved == {"P-1": [2, 1], "P-2": [0]}
    (tmp_path / database.FILE_NAME).unlink()
    assert [person["code"] for person in listed(tmp_path)] == ["P-1"]


def test_a_copy_of_the_folder_is_whole_and_names_no_path(tmp_path):
    summarised(tmp_path / "first", "a", "P-1")
    edit_participant(tmp_path / "first", "P-1", "", {"age": "30", "bdi": "3"})
    before = listed(tmp_path / "first")
    copy = shutil.copytree(tmp_path / "first", tmp_path / "a copy #1?", copy_function=shutil.copyfile)
    shutil.rmtree(tmp_path / "first")
    assert listed(copy) == before
    assert tmp_path.name.encode() not in (copy / database.FILE_NAME).read_bytes()


def test_the_exported_table_runs_nothing_in_a_spreadsheet(tmp_path):
    edit_participant(tmp_path, "=cmd|' /c calc'!A1", "@SUM(1)", {"change": "-3"})
    header, row = (line.split(",") for line in table_as_csv(tmp_path).splitlines())
    cells = dict(zip(header, row, strict=True))
    assert (cells["person"], cells["visit"], cells["change"]) == ("'=cmd|' /c calc'!A1", "'@SUM(1)", "-3")


@pytest.mark.slow
def test_a_full_disk_refuses_an_edit_loses_nothing_and_still_lists(tmp_path, monkeypatch):
    edit_participant(tmp_path, "P-1", "1", {"bdi": "7"})
    connect = database._connect

    def without_room(path):
        db = connect(path)
        if path != ":memory:":
            db.execute("PRAGMA max_page_count = 1")  # SQLite raises it to the present size
        return db

    monkeypatch.setattr(database, "_connect", without_room)
    with pytest.raises(RtscreenError, match="Free some space"):
        edit_participant(tmp_path, "P-1", "1", {"bdi": "8"} | {f"score{n}": "1" for n in range(500)})
    for number in range(200):
        summarised(tmp_path, f"s{number}", f"N-{number}")
    found = listed(tmp_path)
    assert len(found) == 201 and found[0]["visits"][0]["scores"] == {"bdi": 7}


@pytest.mark.parametrize("fault", ["damaged", "Upgrade"])
def test_a_damaged_or_newer_register_is_named_left_alone_and_hides_no_session(tmp_path, fault):
    summarised(tmp_path, "a", "P-1")
    listed(tmp_path)
    path = tmp_path / database.FILE_NAME
    if fault == "damaged":
        path.write_bytes(b"no database" * 100)
    else:
        with closing(sqlite3.connect(path)) as db:
            db.execute(f"PRAGMA user_version = {database.VERSION + 1}")
    before = path.read_bytes()
    for attempt in (lambda: listed(tmp_path), lambda: edit_participant(tmp_path, "P-1", "", {"age": "3"})):
        with pytest.raises(InputError, match=fault):
            attempt()
    assert [row["participant"] for row in past_sessions(tmp_path)] == ["P-1"] and path.read_bytes() == before


@pytest.mark.slow
def test_processes_and_threads_write_at_once_and_a_kill_loses_nothing_confirmed(tmp_path):
    def own_edits(code):
        for number in range(1, 16):
            edit_participant(tmp_path, code, str(number), {"bdi": "1", "phq9": "2"})
        return 15

    def killed(code):
        with subprocess.Popen(
            [sys.executable, "-c", WRITER, tmp_path, code], stdout=subprocess.PIPE
        ) as writer:
            for _ in range(15):
                last = int(writer.stdout.readline())
            writer.kill()
            return max([last, *map(int, writer.stdout)])

    with ThreadPoolExecutor(4) as pool:
        confirmed = {code: pool.submit(killed if code < "C" else own_edits, code) for code in "ABCD"}
    for person in listed(tmp_path):
        assert len(person["visits"]) - confirmed.pop(person["code"]).result() in (0, 1)
        assert all(visit["scores"] == {"bdi": 1, "phq9": 2} for visit in person["visits"])
    assert not confirmed
