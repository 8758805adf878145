"""Every recipe and classifier becomes a folder that screens as it was fitted."""

import json
import subprocess
import sys

import numpy as np
import pytest

import rtscreen
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.screening.model import Classifier
from rtscreen.study.cohort.people import read_labelled
from rtscreen.study.recipe import SEQUENCE_KINDS, bundled_recipes, for_headset, load_recipe, with_classifier
from rtscreen.study.training import fitting
from rtscreen.study.training.classifiers.shallow import Linear
from rtscreen.study.training.trainer import prepare, train
from tests.study.cohorts import SERIAL, feature_study, table

KINDS = ("logistic", "linear-svm", "rbf-svm", "mlp", *SEQUENCE_KINDS)


def quick(recipe):
    if recipe.steps > 1:
        pytest.importorskip("torch")
    return recipe.changed(
        classifier={"epochs": 5},
        signal={"stride_s": 15},
        search={"window_s": recipe.search.window_s[:1], "channels": recipe.search.channels[1:2]},
        validation={"scheme": "kfold", "folds": 2, "repeats": 1},
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_recipes())
def test_the_bedside_gives_the_scores_that_training_saw(name, cap_rows, tmp_path):
    trained = train(read_labelled(table(tmp_path / "cohort.csv", cap_rows)), quick(load_recipe(name)), SERIAL)
    trained.save(tmp_path / "model")
    made = rtscreen.read(cap_rows[1]["file"])
    pipeline, scores = rtscreen.Pipeline(made.ch_names, made.sfreq, model=tmp_path / "model"), []
    for second in np.split(made.data, 64, axis=1):
        if len(scores) < 2:
            scores += [window.score for window in pipeline.push(second) if window.score is not None]
    assert scores[0] == pytest.approx(trained.fitted.scores(trained.fitted.windows([1]))[0], abs=1e-4)
    assert any("trained on simulated people" in note for note in pipeline.result().notes)


@pytest.mark.slow
def test_microstate_maps_come_from_the_training_people_alone(cap_rows, tmp_path):
    cohort = read_labelled(table(tmp_path / "cohort.csv", cap_rows))
    study = prepare(cohort, quick(load_recipe("zhao")).candidates()[:1], SERIAL)[1]
    before, everyone = (study.fit(np.arange(count))[1].inputs.parameters for count in (4, 6))
    study.tables[0].maps[5][:] = np.eye(4, 19)
    assert study.fit(np.arange(4))[1].inputs.parameters == before != everyone


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.slow] * (kind in SEQUENCE_KINDS)) for kind in KINDS]
)
def test_each_classifier_learns_and_its_graph_equals_it(kind):
    recipe = quick(with_classifier(load_recipe("wearable"), kind)).changed(features={"logarithm": ["*/dfa"]})
    study = feature_study(recipe, effect=3)
    fitted = study.fit(np.arange(24))[1]
    held_out = fitted.indices(np.arange(24, 30))
    assert held_out[1::2].min() > held_out[::2].max()
    fresh = np.random.default_rng(1).normal(size=(50, recipe.steps, 18)) + fitted.windows(range(13))[:50]
    fresh = fresh.astype(np.float32)
    scores = Classifier(fitted.export())(fresh.reshape(-1, *fitted.inputs.shape))
    assert scores == pytest.approx(fitted.scores(fresh), abs=1e-5)
    assert scores.std() > 0.01


@pytest.mark.slow
def test_a_network_stops_when_its_loss_does_and_says_if_it_did_not():
    recipe = quick(with_classifier(load_recipe("wearable"), "cnn"))
    studies = (feature_study(recipe.changed(classifier={"epochs": most}), 10, 3) for most in (5, 10_000))
    assert [study.fit(np.arange(10))[1].estimator.converged for study in studies] == [False, True]


def test_a_graph_that_differs_from_its_source_is_not_exported(monkeypatch):
    fitted = feature_study(load_recipe("wearable")).fit(np.arange(30))[1]
    right = Linear.logits
    monkeypatch.setattr(Linear, "logits", lambda self, graph, rows: graph.op("Neg", right(self, graph, rows)))
    with pytest.raises(RtscreenError, match="differs from the fitted one"):
        fitted.export()


@pytest.mark.slow
def test_a_network_screens_without_torch(headset_rows, tmp_path):
    cohort = read_labelled(table(tmp_path / "cohort.csv", headset_rows[:6]))
    train(cohort, quick(with_classifier(load_recipe("wearable"), "lstm")), SERIAL).save(tmp_path / "model")
    program = "import sys; sys.modules['torch'] = None; from rtscreen.cli.app import main; main()"
    arguments = ["analyze", headset_rows[7]["file"], "--model", tmp_path / "model", "--json"]
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, check=True)
    assert json.loads(done.stdout)["status"] == "uncalibrated"


def test_training_a_network_without_torch_names_the_extra(monkeypatch):
    monkeypatch.setattr(fitting, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"rtscreen\[deep\]"):
        fitting.estimator_for("cnn")


def test_a_recipe_adapts_to_another_headset_and_says_what_it_loses():
    recipe, notes = for_headset(load_recipe("zhao"), "af7, AF8,TP9,T4")
    assert recipe.signal.channels == ("AF7", "AF8", "TP9", "T8")
    assert {name.split("/")[0] for name in recipe.inputs().features} == {"omega"}
    assert "at least 8 electrodes" in notes[0]
    with pytest.raises(InputError, match="full cap"):
        for_headset(load_recipe("chen"), "3")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "Upgrade rtscreen"),
        ("window_s", "windows", "no such setting"),
        ("15", "0", "window_s"),
        ('"Fz"', '"Fq"', "not a 10-05 electrode"),
        ('["Fz", "Cz"]', "20", "usual caps"),
        ("alpha", "alfa", "no feature matches power/alfa"),
        ("power", "powr", "no set of measures"),
        ("[signal]", '[signal]\ncleaning = [{step = "wash"}]', "no cleaning step"),
        ("[signal]", '[classifier]\nkind = "forest"\n[signal]', "rbf-svm"),
        ("[features]", "[features", "mine.toml"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_cause(old, new, cause, tmp_path):
    text = (
        'version = 1\n[signal]\nchannels = ["Fz", "Cz"]\nwindow_s = 15\n[features]\nuse = ["power/alpha"]\n'
    )
    (tmp_path / "mine.toml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_recipe(str(tmp_path / "mine.toml")).inputs()
