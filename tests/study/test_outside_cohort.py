"""The manual's command for OpenNeuro's ds003478, on its published tables and sidecars, with other people's EEG."""

import shutil

import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import resample_poly

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.recording import Recording
from tests.study.cohorts import command

pytestmark = pytest.mark.slow

SFREQ = 500
STAND_INS = {"M1": "T9", "M2": "T10", "PO5": "PO7", "PO6": "PO8", "HEOG": "F7", "VEOG": "Fp1"}
FIRST_CLOSED_S = {"sub-001": 108, "sub-002": 1}  # when the eyes first close, by the published events


def add_person(folder, person, like, opened, closed):
    """Give ``person`` the sidecars of ``like``, and EEGLAB files that end with the first eyes-closed minute."""
    stem = folder / person / "eeg" / f"{person}_task-Rest_run-01"
    stem.parent.mkdir(parents=True, exist_ok=True)
    for file in (folder / like / "eeg").glob("*.[jt]s*") if person != like else ():
        shutil.copy(file, stem.parent / file.name.replace(like, person))
    labels = stem.with_name(f"{stem.name}_channels.tsv").read_text().split()[3::3]
    names = [STAND_INS.get(one.label, STAND_INS.get(one.name, one.name)) for one in identify(labels)]
    rows = [closed.ch_names.index(name if name in closed.ch_names else "Iz") for name in names]
    before = np.tile(opened.data[:, :9600], 2)[:, : FIRST_CLOSED_S[like] * 160]
    samples = resample_poly(np.hstack([before, closed.data[:, :9600]]), 25, 8, axis=1)
    samples -= samples[[closed.ch_names.index(name) for name in ("Cz", "CPz")]].mean(axis=0)
    samples = samples[rows] + np.random.default_rng(0).normal(0, 1, (len(rows), samples.shape[1]))
    samples.T.astype("<f4").tofile(f"{stem}_eeg.fdt")
    sizes = {"nbchan": len(rows), "pnts": samples.shape[1], "trials": 1, "srate": SFREQ}
    chanlocs = np.array([(label,) for label in labels], [("labels", object)])
    fields = {name: float(size) for name, size in sizes.items()}
    savemat(
        f"{stem}_eeg.set",
        {"EEG": fields | {"data": f"{stem.name}_eeg.fdt", "chanlocs": chanlocs, "event": []}},
    )


def test_one_command_tests_the_default_model_on_the_eyes_closed_minutes(data, tmp_path):
    folder = shutil.copytree(data / "bids-layout", tmp_path / "ds003478", copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o700)
    opened, first, second = (
        rtscreen.read(data / "physiology" / "eyes_open_closed" / f"{name}.edf")
        for name in ("S001R01", "S001R02", "S002R02")
    )
    backwards = Recording.from_array(second.data[:, :9600][:, ::-1], second.layout)
    add_person(folder, "sub-001", "sub-001", opened, first)  # a BDI of 0
    for person, closed in [
        ("sub-002", second),
        ("sub-052", backwards),
        ("sub-003", first),
        ("sub-038", first),
    ]:
        add_person(folder, person, "sub-002", opened, closed)  # 4, 29, 7 and NaN

    found = command("evaluate", folder, "--label", "BDI", "--cases", ">13", "--controls", "<7", "--json")
    assert (found["model"], found["classes"]) == ("cap19-2", {"BDI < 7": 2, "BDI > 13": 1})
    assert [(one["person"], one["label"]) for one in found["indices"]] == [
        ("sub-001", 0),
        ("sub-002", 0),
        ("sub-052", 1),
    ]
    closed_alone, open_alone = (rtscreen.analyze(one).index for one in (first, opened))
    assert abs(found["indices"][0]["index"] - closed_alone) < abs(open_alone - closed_alone) / 5
    assert found["auc_ci"][0] < 0.5 < found["auc_ci"][1]
