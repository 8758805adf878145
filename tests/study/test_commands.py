"""train, calibrate and evaluate on simulated people: results, audits, the cache and refusals."""

import json
import socket

import numpy as np
import pytest

import rtscreen
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.screening.site import load_site
from rtscreen.study.batch import runner
from rtscreen.study.batch.extraction import Extraction
from rtscreen.study.batch.fingerprints import copies, fingerprint
from rtscreen.study.cohort.people import read_labelled
from rtscreen.study.recipe import load_recipe
from tests.recordings.makers import write_xdf_session
from tests.study.cohorts import SERIAL, command, recording, table
from tests.support import refusal, run_json

pytestmark = pytest.mark.slow

QUICK = ("--recipe", "wearable", "--folds", 4, "--repeats", 1, "--json")


def warned(document, words):
    return [warning for warning in document["warnings"] if words in warning]


@pytest.fixture(scope="module")
def trained(headset_rows, tmp_path_factory):
    """Sixteen people, one with two files; a copy under another name, a flat file and one that is not EEG."""
    folder = tmp_path_factory.mktemp("trained")
    (folder / "notes.edf").write_text("not EEG")
    first = rtscreen.read(headset_rows[0]["file"])
    extra = {
        "P03": write_xdf_session(recording(100, beta_uv=12), folder / "again.xdf"),
        "Copy": write_xdf_session(
            Recording.from_array(first.data[:, 77:] * 1.5, first.layout), folder / "copy.xdf"
        ),
        "Flat": write_xdf_session(Recording.from_array(first.data * 0, first.layout), folder / "flat.xdf"),
        "Text": folder / "notes.edf",
    }
    rows = headset_rows[:16] + [
        {"file": file, "person": person, "label": "depressed" if person == "P03" else "healthy"}
        for person, file in extra.items()
    ]
    rows = [
        row | {"setup": ("<b>$x^", "B")[n // 2 % 2], "sex": "FM"[n // 4 % 2], "age": 20 + n + 30 * (n % 2)}
        for n, row in enumerate(rows)
    ]
    cohort = table(folder / "cohort.csv", rows)
    return (
        cohort,
        folder / "model",
        command("train", cohort, "--out", folder / "model", "--permutations", 19, *QUICK),
    )


def test_a_planted_effect_is_found_by_person(trained):
    found = trained[2]
    assert (found["people"], found["classes"]) == (16, {"healthy": 8, "depressed": 8})
    assert found["auc"] > 0.9 and found["balanced_accuracy"] > 0.8
    assert found["permutation"]["p_value"] == 0.05
    assert found["permutation"]["mean_auc"] == pytest.approx(0.5, abs=0.15)
    assert sum(own["people"] for own in found["by_setup"].values()) == 16


def test_the_audits_name_what_is_wrong_and_nothing_else(trained):
    found = trained[2]
    assert [warning.split()[1] for warning in warned(found, "Confound")] == ["age"]
    assert set(found["confounds"]) == {"setup", "sex", "age"}
    assert "p0.xdf (P00) and copy.xdf (Copy)" in warned(found, "Duplicate")[0]
    assert "notes.edf" in warned(found, "could not be read")[0]
    assert "flat.xdf" in warned(found, "unusable")[0]
    assert found["simulated"] and warned(found, "simulated")


def test_the_folder_holds_the_warnings_but_names_nobody(trained):
    folder = trained[1]
    assert sorted(file.name for file in folder.iterdir()) == ["card.html", "model.json", "model.onnx"]
    card, description = ((folder / name).read_text(encoding="utf-8") for name in ("card.html", "model.json"))
    assert json.loads(description)["simulated"] and "(simulated data)" in card
    assert card.count("data:image/png") == 2 and "&lt;b&gt;$x^" in card
    for text in (card, description):
        assert "Duplicate recordings" in text and "Confound: age" in text
        assert ".xdf" not in text and "(Copy)" not in text


def test_evaluate_scores_new_people_as_analyze_does_and_knows_the_old(trained, headset_rows, tmp_path):
    cohort = table(tmp_path / "new.csv", headset_rows[14:])
    found = command("evaluate", cohort, "--model", trained[1], "--json")
    assert (found["people"], found["auc"]) == (10, 1)
    assert found["indices"][5]["index"] == rtscreen.analyze(headset_rows[19]["file"], model=trained[1]).index
    assert warned(found, "2 of these 10 people trained this model")
    assert "Specificity" in command("evaluate", cohort, "--model", trained[1])


def test_dask_gives_the_same_model(trained, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "env": {"RTSCREEN_HOME": str(tmp_path / "workers")},
    }
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        found = command(
            "train", trained[0], "--out", tmp_path / "m", "--scheduler", cluster.scheduler_address, *QUICK
        )
    assert len(list((tmp_path / "workers").rglob("*.npz"))) == 18
    assert found["indices"] == trained[2]["indices"]
    assert (tmp_path / "m" / "model.onnx").read_bytes() == (trained[1] / "model.onnx").read_bytes()


def test_an_absent_scheduler_is_named(headset_rows, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(runner, "_CONNECT_S", 0.3)
    with socket.socket() as unheard, pytest.raises(InputError, match="No Dask scheduler answers"):
        unheard.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*unheard.getsockname())
        command("evaluate", table(tmp_path / "c.csv", headset_rows), "--scheduler", address)


def test_the_cache_resumes_and_follows_content_and_settings(headset_rows, tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path))
    rows = [
        row | {"file": write_xdf_session(recording(n), tmp_path / f"{n}.xdf")}
        for n, row in enumerate(headset_rows[:3])
    ]
    entries, calls, measure = read_labelled(table(tmp_path / "c.csv", rows)).entries, [], Extraction.__call__
    monkeypatch.setattr(Extraction, "__call__", lambda *both: calls.append(1) or measure(*both))

    def measured(some, stride_s=15):
        calls.clear()
        SERIAL.run(some, Extraction(load_recipe("wearable").inputs(), stride_s))
        return len(calls)

    assert [measured(entries[:2]), measured(entries), measured(entries)] == [2, 1, 0]
    next(tmp_path.rglob("*.npz")).write_bytes(b"PK damaged")
    assert measured(entries) == 1
    rows[0]["file"].unlink()
    write_xdf_session(recording(50), rows[0]["file"])
    assert [measured(entries), measured(entries, stride_s=14)] == [1, 3]


def test_only_shared_signal_makes_a_duplicate():
    people = [recording(seed) for seed in range(3)]
    hum = 300 * np.sin(2 * np.pi * 50 * people[0].times)
    signals = [one.data + hum for one in people] + [people[0].data * 0] * 2
    signals.append(np.round(signals[1][:, 1234:], 1) / 7 + 40)
    assert copies([fingerprint(Recording.from_array(one, people[0].layout)) for one in signals]) == [(1, 5)]


def test_calibrate_takes_one_index_from_each_healthy_person_at_rest(headset_rows, tmp_path):
    rows = [row | {"condition": "eyes-closed"} for row in headset_rows]
    rows[0]["condition"], rows[4]["person"] = "eyes-open", rows[2]["person"]
    found = run_json(
        "calibrate", table(tmp_path / "c.csv", rows), "--out", tmp_path / "site.json", "--jobs", 2
    )
    site = load_site(tmp_path / "site.json")
    assert (found["people"], found["model"], site.simulated) == (10, "wearable-2", True)
    assert list(site.indices) == sorted(rtscreen.analyze(row["file"]).index for row in [rows[2], *rows[6::2]])
    assert rtscreen.analyze(rows[0]["file"], site=tmp_path / "site.json").status in ("typical", "elevated")
    before = (tmp_path / "site.json").read_bytes()
    assert "exists already" in refusal("calibrate", tmp_path / "c.csv", "--out", tmp_path / "site.json")
    assert (tmp_path / "site.json").read_bytes() == before


def test_calibrate_needs_ten_usable_people(headset_rows, tmp_path):
    rows = [{"file": row["file"], "person": row["person"]} for row in headset_rows[:9]]
    rows.append({"file": write_xdf_session(recording(99, seconds=10), tmp_path / "short.xdf"), "person": "S"})
    with pytest.raises(InputError, match=r"(?s)at least 10 .* has 9.*short\.xdf"):
        command("calibrate", table(tmp_path / "c.csv", rows), "--out", tmp_path / "site.json")
    assert not (tmp_path / "site.json").exists()


def test_train_refuses_before_it_measures(trained, headset_rows, tmp_path):
    healthy = table(tmp_path / "healthy.csv", headset_rows[::2])
    for cohort, recipe, out, cause in [
        (trained[0], "wearable", trained[1], "exists already"),
        (trained[0], "wearable", healthy / "model", "not a folder"),
        (trained[0], "wearble", tmp_path / "m", "one of: cap19"),
        (trained[0], "mumtaz-response", tmp_path / "m", "bdi_pre"),
        (trained[0], "cap19", tmp_path / "m", "needs channels"),
        (healthy, "wearable", tmp_path / "m", "12 healthy and 0 depressed"),
    ]:
        with pytest.raises(InputError, match=cause):
            command("train", cohort, "--recipe", recipe, "--out", out)
    assert not (tmp_path / "m").exists()


@pytest.mark.parametrize(
    "columns",
    [
        {"BDI-II pre": [30, 30, 20, 4, 25], "BDI-II post": [15, 16, 0, 1, ""]},
        {"response": ["yes", "no", "yes", "", ""]},
        {"Responder": ["R", "NR", "R", "", ""]},
    ],
)
def test_treatment_response_comes_from_a_column_or_from_two_scores(columns, headset_rows, tmp_path):
    rows = [
        row
        | {"label": "healthy" if n == 3 else "depressed"}
        | {name: cells[n] for name, cells in columns.items()}
        for n, row in enumerate(headset_rows[:5])
    ]
    cohort = read_labelled(table(tmp_path / "c.csv", rows), response=True)
    assert cohort.classes == ("non-responder", "responder")
    assert [entry.label for entry in cohort.entries] == [1, 0, 1]
