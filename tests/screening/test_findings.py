"""Each kind of fault, added to the real EEG of five people, with other parameters for each."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

import rtscreen
from rtscreen.core.montages import CAP19, WEARABLE
from tests.features.signals import recording
from tests.recordings.makers import write_edf
from tests.screening.faults import PEOPLE, analyzed, clean_index, coloured, found, person, spiky, times
from tests.support import run_json

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("data")]

each_person = pytest.mark.parametrize("number", range(len(PEOPLE)), ids=PEOPLE)
both_montages = pytest.mark.parametrize("names", [WEARABLE, CAP19], ids=["wearable", "cap"])


def rows(*names):
    return [CAP19.index(name) for name in names]


def assert_not_eeg(result):
    assert (result.status, result.index, result.findings[0].code) == ("withheld", None, "not-eeg")
    assert "not EEG" in result.reason


@each_person
@both_montages
def test_good_eeg_has_no_finding(number, names):
    result = analyzed(person(number, names=names), names)
    assert (result.status, found(result)) == ("uncalibrated", {})


@both_montages
@pytest.mark.parametrize("exponent", [0, 0.7, 1, 2])
@pytest.mark.parametrize("shared_uv", [0, 25])
def test_noise_of_any_colour_is_not_eeg(names, exponent, shared_uv):
    gains = np.linspace(0.8, 1.2, len(names))[:, None]
    noise = coloured(len(names), exponent, 6, 1) + gains * coloured(1, exponent, shared_uv, 2)
    assert_not_eeg(analyzed(noise, names))


@both_montages
@pytest.mark.parametrize(
    ("shape", "hz"), [(np.sin, 7), (np.sin, 11.5), (signal.square, 2), (signal.sawtooth, 5)]
)
def test_a_test_wave_is_not_eeg(names, shape, hz):
    wave = 35 * shape(2 * np.pi * hz * times()) * np.linspace(1, 1.5, len(names))[:, None]
    assert_not_eeg(analyzed(wave + coloured(len(names), 0, 1, 0), names))


@each_person
def test_a_cap_that_is_mostly_off_the_head_is_not_eeg(number):
    data, off = person(number), np.random.default_rng(number).permutation(19)[: 11 + number]
    data[off] = coloured(len(off), number / 2, 3 + 4 * number, number)
    assert_not_eeg(analyzed(data))


@each_person
def test_the_time_on_the_table_does_not_count_against_the_time_on_the_head(number):
    noise = np.hstack([coloured(19, 0, 3, number), coloured(19, 0, 3, 9)])
    result = analyzed(np.hstack([noise, person(number)]), model="wearable")
    assert (result.status, found(result)) == ("uncalibrated", {})
    assert any("was not EEG" in note for note in result.notes)


@pytest.mark.parametrize(("label", "good", "bad"), [("CQ_{}", 4, 0), ("CQ.{}", 3, 1), ("HSI_{}", 1, 4)])
def test_a_devices_own_word_on_contact_is_believed(label, good, bad):
    contact = np.full((19, len(times())), float(good))
    contact[rows("P4")] = bad
    result = analyzed(np.vstack([person(0), contact]), (*CAP19, *map(label.format, CAP19)))
    assert (result.status, found(result)) == ("uncalibrated", {"bad-channels": {"P4"}})


@pytest.mark.parametrize(
    ("number", "sfreq", "mains_hz", "uv", "line_hz"),
    [
        (0, 256, 49.92, 30, 6.4),
        (1, 250, 60.04, 25, 9.8),
        (2, 128, 50.2, 15, 27.6),
        (3, 500, 59.9, 60, 20.8),
        (4, 512, 50.15, 50, 10.5),
    ],
)
def test_aliased_mains_is_named_and_taken_out(number, sfreq, mains_hz, uv, line_hz):
    result = analyzed(person(number, sfreq) + spiky(19, mains_hz, uv, sfreq), CAP19, sfreq)
    assert found(result) == {"interference": set()}
    assert result.findings[0].hz == pytest.approx(line_hz, abs=0.3)
    assert (
        f"{mains_hz:.0f} Hz mains" in result.findings[0].text and "at the source" in result.findings[0].text
    )
    assert result.index == pytest.approx(clean_index(number, sfreq), abs=0.03)


@pytest.mark.parametrize(
    ("number", "hz", "uv", "harmonics"),
    [
        (0, 16.7, 9, [1]),
        (1, 4.4, 20, [1, 2, 3]),
        (2, 24.6, 6, [1]),
        (3, 1.6, 10, range(1, 16)),
        (4, 6.1, 14, [1, 3, 5]),
    ],
)
def test_other_steady_lines_are_named_and_taken_out(number, hz, uv, harmonics):
    result = analyzed(person(number) + spiky(19, hz, uv, 256, hz / 2000, harmonics))
    assert found(result) == {"interference": set()}
    assert round(result.findings[0].hz / hz, 1) in harmonics
    assert result.index == pytest.approx(clean_index(number), abs=0.05)


@each_person
def test_sharp_alpha_is_no_line(number):
    narrow = signal.butter(2, [9.8 + number / 5, 10.1 + number / 5], "bandpass", fs=256, output="sos")
    alpha = signal.sosfilt(narrow, coloured(1, 0, 1, number))
    result = analyzed(
        person(number) + 25 * alpha / alpha.std() * np.linspace(0.3, 1.2, 19)[:, None], model="wearable"
    )
    assert (result.status, found(result)) == ("uncalibrated", {})


def pops(uv):
    onsets_s = np.cumsum(np.random.default_rng(0).uniform(2, 5, 25))
    since_s = times()[:, None] - onsets_s
    return uv * (np.exp(-since_s.clip(0) / 0.3) * (since_s > 0)).sum(axis=1)


SPOILERS = {
    "loose": lambda x, number: x + coloured(1, 2, 50 + 20 * number, number),
    "noisy": lambda x, number: x + coloured(1, 0, 35 + 15 * number, number),
    "dead": lambda x, number: coloured(1, number / 2, 2, number),
    "popping": lambda x, number: x + pops(250 + 150 * number),
}


@each_person
@pytest.mark.parametrize("fault", SPOILERS)
def test_one_bad_electrode_is_named_and_interpolated(number, fault):
    name = ("P3", "Fz", "O2", "F7", "Fp2")[(number + list(SPOILERS).index(fault)) % 5]
    data = person(number)
    data[rows(name)] = SPOILERS[fault](data[rows(name)], number)
    result = analyzed(data)
    assert found(result) == {"bad-channels": {name}}
    assert "Interpolated" in result.findings[0].text and "sit still" not in result.findings[0].text
    assert result.index == pytest.approx(clean_index(number), abs=0.12)


@each_person
def test_over_a_quarter_of_the_cap_is_not_interpolated(number):
    data, names = person(number), ("Fp1", "F4", "T7", "Cz", "P4", "O1")
    data[rows(*names)] += coloured(6, 2, 90, number)
    result = analyzed(data)
    assert (result.status, found(result)) == ("withheld", {"bad-channels": set(names)})
    assert "loose" in result.reason and "sit still" not in result.reason


@each_person
@pytest.mark.parametrize("fault", ["loose", "dead"])
def test_nothing_stands_in_for_an_electrode_of_the_wearable(number, fault):
    data, row = person(number, names=WEARABLE), number % 3
    data[row] = SPOILERS[fault](data[row], number)
    result = analyzed(data, WEARABLE)
    assert (result.status, found(result)) == ("withheld", {"bad-channels": {WEARABLE[row]}})


@pytest.mark.parametrize(
    ("number", "names", "hiss_uv"),
    [
        (0, ("C3", "P3"), 0.8),
        (1, ("O1", "O2"), 0.1),
        (2, ("Cz", "Pz", "C4"), 0.5),
        (3, ("F8", "T8"), 0.4),
        (4, ("Fp1", "F3"), 0.2),
    ],
)
def test_bridged_electrodes_are_named_and_interpolated(number, names, hiss_uv):
    data = person(number)
    data[rows(*names)] = data[rows(*names)].mean(axis=0) + coloured(len(names), 0, hiss_uv, number)
    result = analyzed(data)
    assert (result.status, found(result)) == ("uncalibrated", {"bridged": set(names)})


@each_person
@pytest.mark.parametrize("recorded", [True, False], ids=["zeros", "absent"])
def test_a_reference_on_the_scalp_is_restored(number, recorded):
    reference = ("Cz", "Fz", "Pz", "C3", "O1")[number]
    kept = [name for name in CAP19 if recorded or name != reference]
    data, labels = (
        (person(number) - person(number)[rows(reference)])[rows(*kept)],
        [f"{name}-{reference}" for name in kept],
    )
    cap, wearable = (analyzed(data, labels, model=model) for model in ("cap19", "wearable"))
    assert (found(cap), cap.index) == ({}, pytest.approx(clean_index(number), abs=1e-3))
    assert (wearable.status, found(wearable)) == ("withheld", {"reference": {reference}})


@each_person
def test_a_dead_ear_is_named_and_not_used(number):
    ear, dead = -person(number)[rows("Pz")], coloured(1, 0, (0, 0, 1, 2, 0)[number], 0)
    names, ears = (("A1", "A2"), (dead, ear)) if number % 2 else (("M1", "M2"), (ear, dead))
    result = analyzed(
        np.vstack([person(number) + ear, *ears]),
        [f"{name}-Pz" for name in (*CAP19, *names)],
        model="wearable",
    )
    assert found(result) == {"bad-channels": {names[1 - number % 2]}}
    assert result.index == pytest.approx(clean_index(number, model="wearable"), abs=0.02)


@each_person
def test_a_bipolar_montage_is_withheld(number):
    chain = [
        "F7",
        "F3",
        "Fz",
        "F4",
        "F8",
        "T8",
        "C4",
        "Cz",
        "C3",
        "T7",
        "P7",
        "P3",
        "Pz",
        "P4",
        "P8",
        "O2",
        "O1",
    ][number:]
    labels = [f"{first}-{second}" for first, second in pairwise(chain)]
    result = analyzed(-np.diff(person(number)[rows(*chain)], axis=0), labels)
    assert (result.status, result.findings[0].code) == ("withheld", "reference")
    assert "bipolar" in result.reason


@each_person
def test_a_shuffled_cap_is_noticed(number):
    result = analyzed(person(number)[np.random.default_rng(number).permutation(19)], model="wearable")
    assert any("may not match the electrodes" in note for note in result.notes)


def test_open_eyes_are_a_warning_only_where_closed_ones_are_assumed(data):
    opened, closed = (rtscreen.read(data / "husm" / f"H01_{eyes}.edf") for eyes in ("EO", "EC"))
    results = [rtscreen.analyze(one, model="wearable") for one in (opened, closed)]
    assert [[one.code for one in result.findings] for result in results] == [["eyes-open"], []]
    assert results[0].index is not None
    assert (
        analyzed(opened.data[:, : 70 * 256], opened.ch_names, model="wearable").findings[0].code
        == "eyes-open"
    )
    pipeline = rtscreen.Pipeline(opened.ch_names, 256, model="wearable")
    pipeline.mark(0, "block/start/eyes-closed")
    pipeline.push(opened.data)
    assert pipeline.result().findings == ()


@pytest.mark.parametrize(("name", "ratio"), [("S001", 13.3), ("S002", 9.4)])
def test_a_real_cap_of_64_gets_an_index_and_the_rise_of_its_alpha(data, name, ratio):
    opened, closed = (
        rtscreen.read(data / f"physiology/eyes_open_closed/{name}R0{run}.edf") for run in (1, 2)
    )
    pipeline = rtscreen.Pipeline(closed.ch_names, 160, model="cap19")
    pipeline.mark(0, "block/start/eyes-open")
    pipeline.mark(60, "block/start/eyes-closed")
    pipeline.push(np.hstack([opened.data[:, :9600], closed.data]))
    result = pipeline.result()
    rise = next(float(note.split()[6]) for note in result.notes if note.startswith("Alpha power"))
    assert result.index is not None and ratio / 2 < rise < ratio * 2


def test_findings_do_not_depend_on_chunk_sizes():
    data = person(1) + spiky(19, 50.07, 30, 256)
    data[rows("C3")] += coloured(1, 2, 80, 0)
    whole, pieces = (rtscreen.Pipeline(CAP19, 256, model="wearable") for _ in range(2))
    cuts = np.sort(np.random.default_rng(0).integers(data.shape[1], size=200))
    assert whole.push(data) == [
        window for part in np.split(data, cuts, axis=1) for window in pieces.push(part)
    ]
    assert whole.result() == pieces.result()
    assert set(found(whole.result())) == {"interference", "bad-channels"}


def test_features_are_those_of_the_eeg_under_the_interference(data):
    clean, lined = (
        rtscreen.measure(recording(person(0) + spiky(19, 50.1, uv, 256), sfreq=256), "power")
        for uv in (0, 40)
    )
    assert lined["power/theta/central"] == pytest.approx(clean["power/theta/central"], rel=0.05)


@each_person
def test_a_wearable_whose_electrodes_are_all_bridged_is_withheld(number):
    result = analyzed(person(number, names=WEARABLE)[1] + coloured(3, 0, 0.2, number), WEARABLE)
    # One channel's worth of EEG with little alpha may not be told from noise.
    assert result.status == "withheld" and found(result) in ({"bridged": set(WEARABLE)}, {"not-eeg": set()})


def test_the_report_names_a_finding_on_its_first_page_and_knows_a_restored_reference(tmp_path):
    kept = [name for name in CAP19 if name != "Cz"]
    data = (person(0) - person(0)[rows("Cz")])[rows(*kept)] + spiky(18, 50.1, 30, 256)
    file = write_edf(tmp_path / "a.edf", data, labels=[f"{name}-Cz" for name in kept])
    document = run_json("analyze", file, "--model", "cap19", "--report", tmp_path / "a.html")
    [finding] = document["findings"]
    assert list(finding) == ["code", "channels", "text", "hz"]
    first_page, _, details = (tmp_path / "a.html").read_text(encoding="utf-8").partition("Measurements")
    assert "are aliased into the EEG" in first_page and "18 good" in details
