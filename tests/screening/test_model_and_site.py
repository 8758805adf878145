import json
import shutil

import numpy as np
import pytest

from rtscreen import InputError
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.screening.model import bundled_folders, load_model
from rtscreen.screening.site import Setup, Site
from tests.screening.signals import SFREQ, eeg, screened


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(bundled_folders()["wearable"], tmp_path / "copy")


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def site_file(tmp_path, indices, **changes):
    fields = {"model": "wearable", "model_hash": load_model("wearable").hash, "indices": sorted(indices)}
    fields["setups"] = [Setup(sfreq=SFREQ, channels=sorted(WEARABLE))]
    Site(**fields | changes).save(tmp_path / "site.json")
    return tmp_path / "site.json"


@pytest.mark.slow
def test_a_copied_folder_is_the_same_model(folder):
    edit(folder / "model.json", lambda document: document.update(evaluation={}))
    assert screened(eeg(31), model=folder)[0] == screened(eeg(31))[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(version=3), "Upgrade rtscreen"),
        (lambda document: document["test_vectors"]["scores"].reverse(), "misses its own test vectors"),
        (lambda document: document["inputs"]["features"].pop(), "does not run"),
        (lambda document: document["inputs"].update(band_hz=[40, 1]), "band_hz must rise"),
        (lambda document: document.clear(), "is not an rtscreen model"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(folder, change, message):
    edit(folder / "model.json", change)
    with pytest.raises(InputError, match=message):
        load_model(folder)


def test_a_damaged_graph_and_an_unknown_name_are_refused(folder):
    (folder / "model.onnx").write_bytes(b"not a graph")
    with pytest.raises(InputError, match="does not run"):
        load_model(folder)
    with pytest.raises(InputError, match=r"one of: .*wearable"):
        load_model("wearble")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("people", "as_high", "status"),
    [(10, 0, "elevated"), (10, 1, "typical"), (19, 1, "elevated"), (19, 2, "typical"), (40, 3, "elevated")],
)
def test_the_verdict_follows_the_rank_among_the_sites_volunteers(tmp_path, people, as_high, status):
    index = screened(eeg(31))[0].index
    indices = [*np.linspace(0, index / 2, people - as_high), *[index] * as_high]
    result = screened(eeg(31), site=site_file(tmp_path, indices), model=None)[0]
    assert (result.status, result.p_value) == (status, (1 + as_high) / (people + 1))
    assert result.percentile == pytest.approx(100 * (people - as_high) / people)
    assert not any("set-up" in note for note in result.notes)


@pytest.mark.slow
def test_a_reference_brings_its_own_model_and_an_old_one_points_to_the_new(tmp_path, folder):
    assert screened(eeg(1), model=None)[0].model == "wearable-2"
    assert screened(eeg(1, CAP19), CAP19, model=None)[0].model == "cap19-2"
    assert not any("newer" in note for note in screened(eeg(1), model=None)[0].notes)

    old = screened(eeg(1, CAP19), CAP19, model=None, site=site_file(tmp_path, np.linspace(0, 1, 20)))[0]
    assert old.model == "wearable"
    assert any("newer model" in note and "calibrate COHORT --model wearable-2" in note for note in old.notes)

    edit(folder / "model.json", lambda document: document["inputs"].update(band_hz=[3, 17]))
    own = site_file(tmp_path, np.linspace(0, 1, 20), model_hash=load_model(folder).hash)
    result = screened(eeg(1), model=None, site=own)[0]
    assert result.model_hash == load_model(folder).hash
    assert not any("newer" in note for note in result.notes)


@pytest.mark.slow
def test_a_reference_that_does_not_apply_is_refused_or_flagged(tmp_path, folder):
    indices = np.linspace(0, 1, 20)
    edit(folder / "model.json", lambda document: document["inputs"].update(band_hz=[3, 17]))
    with pytest.raises(InputError, match="another model"):
        screened(eeg(1), model=folder, site=site_file(tmp_path, indices))
    with pytest.raises(InputError, match="simulated people"):
        screened(eeg(1), site=site_file(tmp_path, indices, simulated=True))
    result = screened(eeg(31, sfreq=500), sfreq=500, site=site_file(tmp_path, indices))[0]
    assert any("not that of the site reference" in note for note in result.notes)
