"""Models on other blocks, trial types, changes and task scores: trained on what they name, and applied to it."""

import json
from dataclasses import replace

import numpy as np
import pytest

import rtscreen
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.montages import WEARABLE
from rtscreen.recordings.part import part
from rtscreen.screening.model import load_model
from rtscreen.study.batch.indices import screen_people
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.recipe import load_recipe
from rtscreen.study.training.trainer import matched, prepare, train
from tests.study.cohorts import SERIAL, command, recording, table
from tests.study.sessions import session, session_rows
from tests.support import run_json

pytestmark = pytest.mark.slow

QUICK = ("--folds", 4, "--repeats", 1, "--json")


def made(seed, case):
    """Cases miss targets, and have a rhythm in those that they answer. Their rest is like anyone's."""
    rhythm = ("attention/target", "AFz", (17, 24), 12 * case)
    return session(seed, [("eyes-closed", 8), ("attention", 32)], WEARABLE, rhythm, omissions=0.25 * case)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attention")
    return table(folder / "cohort.csv", session_rows(folder, 8, made))


def recipe(folder, *use, more="", channels=3):
    path = folder / "mine.toml"
    path.write_text(
        f"version = 1\n[signal]\nchannels = {channels}\n[features]\nuse = {json.dumps(use)}\n{more}"
    )
    return path


def trained_on(cohort, settings, condition=None):
    chosen = load_recipe(str(settings)).changed(validation={"repeats": 1, "folds": 4})
    trained = train(*matched(read_labelled(cohort, condition=condition), chosen), SERIAL)
    trained.save(settings.with_name("model"))
    return trained, settings.with_name("model")


@pytest.mark.parametrize(
    ("use", "condition", "found"),
    [
        ("power/beta/AFz/attention/target", None, True),
        ("power/beta/AFz/attention/nontarget", None, False),
        ("power/beta/AFz/eyes-closed", None, False),
        ("power/beta", "attention/target minus EC", True),
        ("power/beta", "attention", True),
    ],
)
def test_a_model_learns_from_and_is_applied_to_the_condition_that_it_names(
    use, condition, found, cohort, tmp_path
):
    trained, model = trained_on(cohort, recipe(tmp_path, use), condition)
    assert (trained.evaluation.figures["people"], trained.evaluation.figures["auc"] == 1) == (8, found)
    assert json.loads((model / "model.json").read_bytes())["version"] == 2
    if found:
        control, case = (rtscreen.analyze(made(seed, seed % 2), model=model) for seed in (40, 41))
        assert control.index < 0.5 < case.index and case.status == "uncalibrated"


def test_train_and_evaluate_take_a_task_score(cohort, tmp_path):
    settings = recipe(tmp_path, "task/omission_percent/global/attention", more="[selection]\nmethod = 'roc'")
    assert command("train", cohort, "--recipe", settings, "--out", tmp_path / "m", *QUICK)["auc"] == 1
    assert "against the number of features" in (tmp_path / "m" / "card.html").read_text(encoding="utf-8")
    assert command("evaluate", cohort, "--model", tmp_path / "m", "--json")["auc"] == 1


@pytest.fixture(scope="module")
def mixed(cohort, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    use = (
        "complexity/katz/*[z2]/attention",
        "omega/beta1/global/attention/target minus eyes-closed",
        "task/d_prime/global/attention",
    )
    settings = recipe(
        folder, *use, more="[selection]\nmethod = 'roc'\ncorrelation = 1\n[search]\nc = [0.1, 1]"
    )
    return trained_on(cohort, settings)


def test_analyze_gives_the_score_that_training_saw_and_writes_its_report(mixed, cohort, tmp_path):
    trained, model = mixed
    found = run_json("analyze", cohort.with_name("s3.xdf"), "--model", model, "--report", tmp_path / "r.html")
    assert found["index"] == pytest.approx(trained.fitted.indices(np.array([3]))[0], abs=1e-5)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"{found['index']:.3f}" in page and "of usable signal in the model’s conditions" in page
    for untrue in (
        "usable eyes-closed rest",
        "s are needed",
        "gave no index",
        "windows of",
        "log of windows",
    ):
        assert untrue not in page
    figures = trained.evaluation.figures
    assert [one["name"] for one in figures["search"]] == ["c = 0.1", "c = 1"]
    assert [one["name"] for one in figures["by_count"]] == list("12345")
    assert figures["by_count"][-1]["auc"] == 1


def test_the_report_counts_the_windows_of_the_model_s_own_block(cohort, tmp_path):
    model = trained_on(cohort, recipe(tmp_path, "power/beta"), "attention")[1]
    found = run_json("analyze", cohort.with_name("s3.xdf"), "--model", model, "--report", tmp_path / "r.html")
    page, used = (tmp_path / "r.html").read_text(encoding="utf-8"), found["windows_used"]
    assert "of usable signal in the block attention" in page and "usable eyes-closed rest" not in page
    assert "the EEG that was scored" in page and used > 0 and f"0 of its {used} windows" in page


def test_choosing_rows_by_a_block_leaves_a_model_of_measures_all_its_conditions(mixed, cohort):
    """As `calibrate --condition attention` must, where the cohort's rows name that condition."""
    trained, model = mixed
    entries = resting(read_labelled(cohort, condition="attention")).entries[:1]
    indices = screen_people(entries, load_model(model), SERIAL)[1]
    assert indices == pytest.approx(trained.fitted.indices(np.array([0])), abs=1e-5)


def test_the_index_is_withheld_until_the_protocol_is_complete(mixed):
    whole, model = made(41, 1), mixed[1]
    aborted = (*whole.markers[:-1], Marker(whole.markers[-1].time, "protocol/end/aborted"))
    for source, reason in [
        (part(whole, None, 31), "stopped after 11 of 16 trials"),
        (replace(whole, markers=aborted), "did not reach its end"),
        (recording(0), "needs attention"),
    ]:
        result = rtscreen.analyze(source, model=model)
        assert (result.status, result.index) == ("withheld", None) and reason in result.reason
    pipeline = rtscreen.Pipeline(whole.ch_names, whole.sfreq, model=model)
    pipeline.push(whole.data)
    assert pipeline.result().index is None and "rtscreen analyze" in pipeline.result().reason


@pytest.mark.parametrize(
    ("use", "options", "cause"),
    [
        ("power/beta/AFz/music", (), "no music recordings"),
        ("power/bta/AFz/attention/target", (), "no feature matches power/bta/AFz in attention/target"),
        ("task/d_prime", (), "name the block"),
        ("power/beta/AFz/attention/target", ("--classifier", "lstm"), "no network"),
        ("power/beta", ("--condition", "EC,attention"), "one --condition"),
    ],
)
def test_what_cannot_be_had_is_refused_and_never_replaced_by_rest(use, options, cause, cohort, tmp_path):
    with pytest.raises(InputError, match=cause):
        command("train", cohort, "--recipe", recipe(tmp_path, use), "--out", tmp_path / "m", *options)


def test_microstate_maps_of_a_condition_come_from_the_training_people_alone(tmp_path):
    rows = session_rows(tmp_path, 6, lambda seed, case: session(seed, [("music", 10)]))
    chosen = load_recipe(str(recipe(tmp_path, "microstate/coverage/*/music", channels=19)))
    people, study, _ = prepare(read_labelled(table(tmp_path / "c.csv", rows)), [chosen], SERIAL)
    before, everyone = (study.fit(np.arange(count))[1] for count in (4, 6))
    people[5].recordings[0].arrays()["maps"][:] = np.eye(4, 19)
    assert (
        study.fit(np.arange(4))[1].inputs.parameters == before.inputs.parameters != everyone.inputs.parameters
    )
