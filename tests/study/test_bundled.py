"""The models that ship, on real EEG."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtscreen
from rtscreen.core.documents import plain
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.screening.model import bundled_folders, load_model
from rtscreen.screening.site import load_site
from rtscreen.study.metrics import with_interval
from rtscreen.study.recipe import load_recipe
from tests.study.cohorts import command, recording, table
from tools.model_choice import SIX, candidates
from tools.train_models import BUNDLED

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[2] / "docs" / "evidence.md"


def test_the_first_models_are_frozen():
    assert set(bundled_folders()) == set(BUNDLED)
    assert [load_model(name).hash[:12] for name in ("cap19", "wearable")] == ["0a34cb808c02", "216975bdda94"]


def test_a_shipped_model_is_what_its_recipe_gives_and_its_cohort_gets_its_warnings(data, tmp_path):
    found = command("train", data / "husm", "--recipe", "wearable-2", "--out", tmp_path, "--json")
    shipped, again = load_model("wearable-2"), load_model(tmp_path)
    vectors = shipped.description.test_vectors
    assert again.inputs == shipped.inputs
    assert again.score(np.array(vectors.features)) == pytest.approx(vectors.scores, abs=0.01)
    assert found["auc"] == pytest.approx(shipped.description.evaluation["auc"], abs=0.01)
    assert found["people"] >= 0.9 * 40
    assert found["by_setup"]["A"]["controls"] == 4
    assert found["warnings"][0].startswith("Confound: set-up alone")
    assert any("`interference`" in warning and "H04_EC.edf" in warning for warning in found["warnings"])
    assert not any("out of order" in warning or "Duplicate" in warning for warning in found["warnings"])


@pytest.mark.parametrize("name", ["cap19-2", "wearable-2"])
def test_a_default_model_is_one_of_the_candidates_and_keeps_to_the_shared_band(name):
    recipe, tried = load_recipe(name), candidates(name).values()
    settings = [(one.signal, one.features, one.classifier) for one in tried]
    assert (recipe.signal, recipe.features, recipe.classifier) in settings
    assert recipe.history.variants_tried == len(tried)
    inputs = load_model(name).inputs
    assert inputs.band_hz[1] <= 30 and set(SIX) <= {one.rpartition("/")[0] for one in inputs.features}


@pytest.mark.parametrize("name", BUNDLED)
def test_card_manual_recipe_and_simulated_reference_belong_to_the_model(name):
    model, recipe = load_model(name), load_recipe(name)
    evaluation, card = model.description.evaluation, (model.folder / "card.html").read_text(encoding="utf-8")
    assert (model.inputs, evaluation["recipe"]) == (recipe.inputs(), plain(recipe.model_dump()))
    assert evaluation["people"] >= 0.9 * 40
    areas = [with_interval(own["auc"], own["auc_ci"]) for own in (evaluation, evaluation["by_setup"]["A"])]
    for figure in (*areas, *evaluation["further"].values()):
        assert figure in card and figure in MANUAL.read_text(encoding="utf-8")
    assert len(evaluation["audit"]) == card.count("data:image/png") == 3
    assert "Confound: set-up" in card and "CC BY 4.0" in card and not model.description.simulated
    assert "out of order" not in card
    site = load_site(model.folder / "simulated-site.json")
    assert (site.model_hash, site.simulated, len(site.indices)) == (model.hash, True, 40)
    result = rtscreen.analyze(recording(77, CAP19), site=model.folder / "simulated-site.json")
    assert (result.model, result.percentile is None) == (name, False)


def test_a_second_lab_is_judged_against_its_own_volunteers(data, tmp_path):
    everyone = command("evaluate", data / "second-lab", "--json")
    assert (everyone["model"], everyone["auc"]) == ("cap19-2", None) and everyone["people"] >= 0.9 * 20
    indices = {one["person"]: one["index"] for one in everyone["indices"]}
    rows = [
        {"file": data / "second-lab" / f"{person}.edf", "person": person, "label": "healthy"}
        for person in indices
    ]
    site, others = tmp_path / "site.json", table(tmp_path / "others.csv", rows[10:])
    command("calibrate", table(tmp_path / "half.csv", rows[:10]), "--out", site)
    elevated = np.array([*indices.values()][10:]) > max([*indices.values()][:10])
    found = command("evaluate", others, "--site", site, "--json")
    assert found["specificity"] == pytest.approx(1 - elevated.mean())
    assert rtscreen.analyze(rows[10]["file"], site=site).status == ("elevated" if elevated[0] else "typical")


def test_the_cap_model_hardly_minds_a_reference_at_cz_or_a_dead_electrode(data):
    whole = rtscreen.read(data / "husm" / "H03_EC.edf")
    samples, layout, cz = whole.data[:, : 45 * 256], whole.layout, whole.ch_names.index("Cz")

    def index(samples, layout):
        return rtscreen.analyze(Recording.from_array(samples, layout)).index

    clean = index(samples, layout)
    others = tuple(replace(one, reference="Cz") for one in layout.channels if one.name != "Cz")
    against_cz = np.delete(samples - samples[cz], cz, axis=0)
    assert index(against_cz, replace(layout, channels=others)) == pytest.approx(clean, abs=1e-4)
    healthy_sd = load_model("cap19-2").description.evaluation["audit"]["HUSM"]["healthy_sd"]
    dead = samples * (np.array(whole.ch_names) != "C3")[:, None]
    assert index(dead, layout) == pytest.approx(clean, abs=0.3 * healthy_sd)
