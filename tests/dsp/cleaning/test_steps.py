import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19, CAP64, WEARABLE
from rtscreen.core.positions import positions
from rtscreen.dsp.cleaning.steps import make_steps, step_names
from rtscreen.dsp.cleaning.steps.ocular import cancel
from rtscreen.dsp.cleaning.subspace import calibrate
from tests.features.signals import noise, prepared_signal, tone

QUICK = {"asr": {"calibration_s": 5}, "ocular": {"calibration_s": 5}}
BLINK_MAP = np.exp(5 * (positions(CAP19)[:, 1] - 0.9))[:, None]
each_step = pytest.mark.parametrize("name", step_names())


def step(name, ch_names=CAP19, **options):
    return make_steps([{"step": name, **QUICK.get(name, {}), **options}], ch_names, 200)[0][1]


def aligned(one, data):
    """The step's output without its delay."""
    lag = round(one.delay_s * 200)
    return one(np.pad(data, ((0, 0), (0, lag)), "edge"))[:, lag:]


def brain(channels, seconds):
    """Channels that share most of their signal, as EEG does."""
    mixing = np.random.default_rng(1).normal(size=(channels, channels // 3))
    return mixing @ noise(channels // 3, seconds, uv=10 / np.sqrt(channels // 3)) + noise(
        channels, seconds, seed=2, uv=2
    )


def blinks(seconds):
    return 200 * BLINK_MAP * tone(0.2, 1, seconds) ** 100


@cache
def troubled(name):
    """A signal that makes every step act, and the step's output for it in one chunk."""
    data = brain(19, 9) + blinks(9)
    data[3, 1400:1500] += tone(25, 900, 0.5)
    data[5, 1700] = np.nan
    return data, step(name)(data)


@pytest.mark.slow
@each_step
@settings(max_examples=6)
@given(st.lists(st.integers(0, 1800), max_size=30))
def test_chunk_sizes_never_change_a_bit(name, cuts):
    data, whole = troubled(name)
    one = step(name)
    parts = [one(part) for part in np.split(data, sorted([*cuts, 1450, 1450, 1451]), axis=1)]
    np.testing.assert_array_equal(np.hstack(parts), whole)


@each_step
def test_the_future_does_not_matter(name):
    data, whole = troubled(name)
    np.testing.assert_array_equal(step(name)(data[:, :1433]), whole[:, :1433])


@each_step
def test_a_step_reports_what_it_removed_and_leaves_its_input(name):
    data, one = troubled(name)[0].copy(), step(name)
    assert one.report()["summary"]
    out = one(data)
    np.testing.assert_array_equal(data, troubled(name)[0])
    assert np.isfinite(out[:, 1780:]).all()
    assert json.loads(json.dumps(one.report(), allow_nan=False))["removed_rms_uv"] > 0


@each_step
def test_a_restart_forgets_the_samples_but_not_the_calibration(name):
    one = step(name)
    one(troubled(name)[0][:, :1450])
    one.restart()
    assert one.ready
    assert not one(np.zeros((19, 200))).any()


@pytest.mark.parametrize(
    ("settings", "names", "reason"),
    [
        ({"step": "asr"}, ("Cz",), "at least two"),
        ({"step": "average"}, ("Cz",), "at least two"),
        ({"step": "ocular"}, WEARABLE, "at least 8"),
        ({"step": "rest"}, WEARABLE, "at least 16"),
        ({"step": "ica"}, CAP19, "whole recordings"),
        ({"step": "asr", "cutof": 5}, CAP19, "no such setting"),
        ({"cutoff": 5}, CAP19, "Choose from"),
    ],
)
def test_refusals(settings, names, reason):
    with pytest.raises(InputError, match=reason):
        make_steps([settings], names, 200)


@pytest.mark.parametrize("names", [WEARABLE, CAP19, CAP64])
@pytest.mark.parametrize("average", [False, True])
def test_asr_removes_a_burst_from_its_start_and_touches_nothing_else(names, average):
    clean, burst = brain(len(names), 20), np.zeros((len(names), 4000))
    burst[0, 3400:3600] = tone(22, 600, 1)
    if average:
        clean, burst = clean - clean.mean(axis=0), burst - burst.mean(axis=0)
    one = step("asr", names, calibration_s=15)
    out = aligned(one, clean + burst)
    assert np.abs(out - clean).max() < 60
    np.testing.assert_array_equal(np.delete(out - clean, np.s_[3340:3730], axis=1), 0)
    assert one.report()["rank"] == len(names) - average


@pytest.mark.parametrize("name", ["asr", "ocular"])
@pytest.mark.parametrize("fault", [np.nan, 0.0])
def test_calibration_waits_for_real_signal(name, fault):
    one, data = step(name), brain(19, 20)
    data[:, :1600] = fault
    one(data[:, :1600])
    assert not one.ready
    assert "changed nothing" in one.report()["summary"]
    one.restart()
    np.testing.assert_array_equal(aligned(one, data[:, 1600:]), data[:, 1600:])
    assert one.ready


def test_asr_leaves_a_channel_alone_that_was_flat_in_calibration():
    data = brain(19, 12)
    data[4, :1400] = 0
    np.testing.assert_array_equal(aligned(step("asr"), data), data)


def test_asr_does_not_calibrate_on_identical_channels():
    one = step("asr", WEARABLE)
    one(np.tile(noise(1, 8), (3, 1)))
    assert "fewer than two" in one.report()["summary"]


@pytest.mark.slow
@pytest.mark.parametrize("person", ["S001", "S002"])
def test_asr_does_not_take_closing_the_eyes_for_an_artifact(data, person):
    folder = data / "physiology" / "eyes_open_closed"
    opened, closed = (prepared_signal(folder / f"{person}R0{run}.edf") for run in (1, 2))
    one, row = step("asr", opened.ch_names, calibration_s=15), opened.ch_names.index("O1")
    one(opened.data)
    assert one.ready
    assert np.corrcoef(aligned(one, closed.data)[row], closed.data[row])[0, 1] > 0.98


@pytest.mark.slow
def test_asr_reconstructs_as_meegkit_does_from_the_same_calibration():
    from meegkit.asr import asr_process

    windows = np.split(brain(19, 30), 60, axis=1)
    space = calibrate(np.array([window @ window.T / 100 for window in windows]), 10)
    dirty = windows[0] + np.outer(BLINK_MAP, tone(2, 500, 0.5)) + np.outer(np.eye(19)[7], tone(30, 300, 0.5))
    covariance = dirty @ dirty.T / 100
    mixing, limits = space.directions * space.rms @ space.directions.T, (space.directions * space.limits).T
    expected = asr_process(dirty, dirty, {"M": mixing, "T": limits, "R": None}, covariance, method="euclid")[
        0
    ]
    np.testing.assert_allclose(dirty - space.excess(covariance) @ dirty, expected, atol=1e-6)


def test_baseline_equals_two_median_filters_of_scipy():
    data = noise(3, 5).cumsum(axis=1)
    baseline = ndimage.median_filter(ndimage.median_filter(data, (1, 9)), (1, 41))
    np.testing.assert_array_equal(
        aligned(step("baseline", WEARABLE), data)[:, 24:-24], (data - baseline)[:, 24:-24]
    )


def test_baseline_without_its_long_median_equals_one_median_filter():
    data = noise(3, 5).cumsum(axis=1)
    expected = data - ndimage.median_filter(data, (1, 9))
    np.testing.assert_array_equal(
        aligned(step("baseline", WEARABLE, long_s=0), data)[:, 4:-4], expected[:, 4:-4]
    )


def test_rls_reaches_the_weighted_least_squares_answer():
    data, unmixing = brain(6, 5), np.eye(6)[:2].copy()
    weights = np.zeros((6, 2))
    cancel(data, unmixing, weights, np.eye(2) * 0.4, 0.99)
    ages = np.sqrt(0.99 ** np.arange(1000)[::-1])
    np.testing.assert_allclose(weights.T, np.linalg.lstsq((data[:2] * ages).T, (data * ages).T)[0], atol=1e-4)


def test_ocular_removes_blinks_and_passes_what_lies_between():
    clean = brain(19, 20) - brain(19, 20).mean(axis=0)
    dirty = clean + blinks(20) - blinks(20).mean(axis=0)
    out = aligned(step("ocular", calibration_s=10), dirty)
    assert np.abs(out - clean)[:, 2000:].max() < 30
    np.testing.assert_array_equal(out[:, 2400:2600], dirty[:, 2400:2600])


def test_the_average_reference_sums_to_zero():
    data = brain(19, 1)
    np.testing.assert_allclose(step("average")(data), data - data.mean(axis=0), atol=1e-12)


def test_rest_comes_nearer_than_the_average_to_the_potentials_of_dipoles():
    rng = np.random.default_rng(0)
    places, moments = rng.uniform(-0.45, 0.45, (200, 3)), rng.normal(size=(200, 3))
    sensors = positions(CAP64)[:, None]
    apart = sensors - places
    distance = np.linalg.norm(apart, axis=2, keepdims=True)
    # The closed form for a uniform sphere, which is not the head that the step assumes.
    boundary = (sensors * distance + apart) / (
        distance * (distance + (sensors * apart).sum(axis=2, keepdims=True))
    )
    true = ((2 * apart / distance**3 + boundary) * moments).sum(axis=2)
    errors = [np.std(step(name, CAP64)(true - true[0]) - true) for name in ("rest", "average")]
    assert errors[0] < 0.5 * errors[1]


@pytest.mark.slow
def test_rest_agrees_with_mne_on_real_eeg(data):
    # MNE 1.13's set_eeg_reference("REST") of an identity matrix, with its default sphere of 9 cm and a 10 mm
    # grid. Stored, because MNE takes 15 s to fit that sphere.
    front = [0.126, 0.126, 0.163, -0.15, 0.071, -0.15, 0.163]
    weights = np.array([*front, 0.084, 0.008, 0.12, 0.008, 0.084, *front[::-1]])
    found = prepared_signal(data / "husm" / "H03_EC.edf")
    eeg = found.data[[found.ch_names.index(name) for name in CAP19]]
    centred = eeg - eeg.mean(axis=0)
    theirs, ours = centred - weights @ centred, step("rest")(eeg)
    assert np.corrcoef((ours - centred)[0], (theirs - centred)[0])[0, 1] > 0.95
    assert min(np.corrcoef(pair)[0, 1] for pair in zip(ours, theirs, strict=True)) > 0.98
