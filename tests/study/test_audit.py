"""The audit's nuisances have the sizes that they state, and its figures follow their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import rtscreen
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.study.nuisances import for_audit, for_training
from rtscreen.study.nuisances.stretch import Stretch, stretches
from tests.recordings.makers import write_xdf_session
from tests.study.cohorts import SFREQ, command, recording, table


@pytest.fixture(scope="module")
def cap():
    made = recording(1, CAP19, seconds=45)
    return Stretch(made.data, made.layout, ("C3",))


def added(stretch, nuisance):
    return dict(zip(CAP19, stretch.disturbed(nuisance).data - stretch.data, strict=True))


def test_what_is_added_has_its_stated_size(cap):
    muscle, blinks = added(cap, for_audit.muscle), added(cap, for_audit.blinks)
    assert [muscle[name].std() for name in ("T7", "Cz")] == pytest.approx([5, 2], rel=0.05)
    assert added(cap, for_audit.noise_floor)["O1"].std() == pytest.approx(2)
    assert blinks["Fp1"].max() == pytest.approx(100, rel=0.02) and blinks["O1"].max() < 5
    assert [name for name, own in added(cap, for_audit.loose_electrode).items() if own.any()] == ["C3"]


def test_aliased_mains_folds_from_the_recordings_own_hum(cap):
    times = np.arange(cap.data.shape[1]) / 256
    humming = Stretch(cap.data + 20 * np.sin(2 * np.pi * 50.2 * times), replace(cap.layout, sfreq=256), ())
    hz, power = signal.welch(
        humming.disturbed(for_audit.aliased_mains).data - humming.data, 256, nperseg=2560
    )
    power = power.mean(axis=0) * (hz < 10) * hz[1]
    assert hz[power.argmax()] == pytest.approx(256 - 5 * 50.2)
    assert np.sqrt(power.sum()) == pytest.approx(6, rel=0.15)


@pytest.mark.parametrize(
    ("nuisance", "hz", "gain"),
    [(for_audit.high_pass, 1, 0.707), (for_audit.low_pass, 35, 0.707), (for_audit.low_pass, 10, 1)],
)
def test_a_filter_has_its_stated_corner_whatever_the_offset(cap, nuisance, hz, gain):
    wave = replace(cap, data=np.tile(np.sin(2 * np.pi * hz * cap.times), (19, 1)) + 30_000)
    assert wave.disturbed(nuisance).data[0].std() / wave.data[0].std() == pytest.approx(gain, rel=0.02)


@pytest.mark.parametrize("nuisance", [*for_audit.NUISANCES, *for_training.NUISANCES])
def test_a_nuisance_repeats_and_a_missing_sample_stays_one(cap, nuisance):
    data = cap.data[:, :1000].copy()
    data[3, 500] = np.nan
    first, second = (replace(cap, data=data).disturbed(nuisance).data for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert 0 < np.isnan(first).sum() < 60 and not np.array_equal(first, data, equal_nan=True)


def test_stretches_lie_within_eyes_closed_rest():
    ramp = np.tile(np.arange(200 * SFREQ) / SFREQ, (3, 1))
    texts = {0: "block/start/eyes-open", 20: "block/start/eyes-closed", 100: "session/pause"}
    markers = tuple(Marker(*one) for one in (texts | {170: "session/resume"}).items())
    found = stretches(Recording.from_array(ramp, recording(0, seconds=1).layout, markers), 45, 30, ())
    assert [(one.data[0, 0], round(one.data[0, -1])) for one in found] == [(20, 65), (50, 95), (170, 200)]


@pytest.mark.slow
def test_the_audit_gives_what_analyze_gives_on_the_same_changed_recordings(tmp_path):
    people = [recording(seed, seconds=45, beta_uv=1.5 * seed) for seed in range(5)]
    labels = ["healthy"] * 4 + ["depressed"]
    rows = [
        {"file": write_xdf_session(one, tmp_path / f"{n}.xdf"), "person": n, "label": labels[n]}
        for n, one in enumerate(people)
    ]
    cohort = table(tmp_path / "cohort.csv", rows)
    found = command("audit", cohort, "--model", "wearable", "--json")
    stress = {one["name"]: one for one in found["stress"]}

    def scores(made):
        windows = rtscreen.Pipeline(WEARABLE, SFREQ, model="wearable").push(made.data)
        return [window.score for window in windows[::5]]

    stored = [rtscreen.read(row["file"]) for row in rows]
    clean = np.array([scores(one) for one in stored])
    tense = [scores(Stretch(one.data, one.layout, ()).disturbed(for_audit.muscle)) for one in stored]
    indices = np.median(clean, axis=1)
    expected = np.abs(np.median(tense, axis=1) - indices).mean() / indices[:4].std(ddof=1)
    assert stress["muscle"]["shift_sd"] == pytest.approx(expected, rel=1e-3)
    halves = np.median(clean[:, :2], axis=1), np.median(clean[:, 5:], axis=1)
    assert found["retest_r"] == pytest.approx(np.corrcoef(halves)[0, 1], rel=1e-3)
    assert stress["gain"]["shift_sd"] < 0.01 and stress["gain"]["withheld"] == 0
    assert stress["loose-electrode"]["withheld"] >= 4  # three electrodes cannot stand in for each other
    assert len(stress) == 10 and found["simulated"]
    assert "Retest" in command("audit", cohort, "--model", "wearable")
    with pytest.raises(InputError, match="at least 3 with a usable"):
        command("audit", table(tmp_path / "few.csv", rows[2:]))
