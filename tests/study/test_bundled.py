"""The models that ship, on real EEG."""

import numpy as np
import pytest

import rtscreen
from rtscreen.core.montages import CAP19
from rtscreen.screening.model import load_model
from rtscreen.screening.site import load_site
from rtscreen.study.cohort.people import read_labelled, resting
from rtscreen.study.recipe import load_recipe
from rtscreen.study.training.tables import extract
from tests.study.cohorts import SERIAL, command, recording, table
from tools.train_models import BUNDLED, false_alarms_after_calibration

pytestmark = pytest.mark.slow

each_model = pytest.mark.parametrize("name", BUNDLED)


def test_training_on_the_public_cohort_names_its_confound_and_its_interference(data, tmp_path):
    found = command(
        "train", data / "husm" / "cohort.csv", "--recipe", "wearable", "--out", tmp_path, "--json"
    )
    assert load_model(tmp_path).inputs == load_model("wearable").inputs
    assert found["people"] >= 0.9 * 40
    assert found["by_setup"]["A"]["controls"] == 4
    assert found["warnings"][0].startswith("Confound: set-up alone")
    assert any("`interference`" in warning and "H04_EC.edf" in warning for warning in found["warnings"])
    assert not any("out of order" in warning for warning in found["warnings"])
    assert not any("Duplicate" in warning for warning in found["warnings"])


def test_cap19_can_use_nine_in_ten_recordings_of_its_own_cohort(data):
    entries = resting(read_labelled(data / "husm")).entries
    people = extract(entries, [load_recipe("cap19").changed(signal={"stride_s": 200})], SERIAL)[0]
    assert sum(len(person.recordings) for person in people) >= 0.9 * len(entries)


@each_model
def test_one_in_ten_is_elevated_in_a_second_lab_once_it_is_calibrated(name, data, tmp_path):
    everyone = command("evaluate", data / "second-lab", "--model", name, "--json")
    assert everyone["people"] >= 0.9 * 20 and everyone["auc"] is None
    indices = {one["person"]: one["index"] for one in everyone["indices"]}
    assert 0.07 < false_alarms_after_calibration(np.array([*indices.values()])) < 0.11

    rows = [
        {"file": data / "second-lab" / f"{person}.edf", "person": person, "label": "healthy"}
        for person in indices
    ]
    site, others = tmp_path / "site.json", table(tmp_path / "others.csv", rows[10:])
    command("calibrate", table(tmp_path / "half.csv", rows[:10]), "--model", name, "--out", site)
    elevated = np.array([*indices.values()][10:]) > max([*indices.values()][:10])
    found = command("evaluate", others, "--site", site, "--json")
    assert found["specificity"] == pytest.approx(1 - elevated.mean())
    assert rtscreen.analyze(rows[10]["file"], site=site).status == ("elevated" if elevated[0] else "typical")
    assert rtscreen.analyze(rows[10]["file"], model=name).status == "uncalibrated"


@each_model
def test_the_card_and_the_simulated_reference_belong_to_the_model(name):
    model = load_model(name)
    evaluation, card = model.description.evaluation, (model.folder / "card.html").read_text(encoding="utf-8")
    within = evaluation["by_setup"]["A"]
    for figures in (evaluation, within):
        assert "{:.2f} ({:.2f}–{:.2f})".format(figures["auc"], *figures["auc_ci"]) in card
    assert "Confound: set-up" in card and "CC BY 4.0" in card and not model.description.simulated
    site = load_site(model.folder / "simulated-site.json")
    assert (site.model_hash, site.simulated, len(site.indices)) == (model.hash, True, 40)
    assert (
        rtscreen.analyze(recording(77, CAP19), site=model.folder / "simulated-site.json").percentile
        is not None
    )
