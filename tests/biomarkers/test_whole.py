import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from rtscreen.biomarkers import whole
from rtscreen.biomarkers.conditions import TrialOnset
from rtscreen.biomarkers.whole import measure_recording
from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.signals import Chunk
from rtscreen.dsp.offline import spool
from rtscreen.features import catalog
from rtscreen.recordings.reader import read
from rtscreen.tasks import vocabulary
from tests.features.signals import noise, prepared_signal, recording, tone


def alpha(*stretches, channels=3, sfreq=200):
    """Faint noise with a 10 Hz tone, whose amplitude is given for each ``(seconds, µV)`` in turn."""
    wave = np.concatenate([tone(10, uv, seconds, sfreq) for seconds, uv in stretches])
    return wave + noise(channels, len(wave) / sfreq, sfreq, uv=1)


@pytest.mark.slow
@pytest.mark.parametrize(("person", "ratio"), [("S001", 13.28), ("S002", 9.35)])
def test_occipital_alpha_rises_with_closed_eyes(data, person, ratio):
    files = (data / "physiology" / "eyes_open_closed" / f"{person}R0{run}.edf" for run in (1, 2))
    opened, closed = (measure_recording(read(file), ["power"]).values for file in files)
    for places in (["O1", "Oz", "O2"], ["occipital"]):
        powers = [sum(values[f"power/alpha/{place}"] for place in places) for values in (opened, closed)]
        assert powers[1] / powers[0] == pytest.approx(ratio, rel=0.25)


@pytest.mark.parametrize("sfreq", [128, 250, 512.5])
def test_power_is_in_microvolts_squared_at_any_rate(sfreq):
    found = measure_recording(recording(alpha((20, 10), sfreq=sfreq), WEARABLE, sfreq), ["power"])
    assert found.values["power/alpha/F2"] == pytest.approx(50, rel=0.02)


@pytest.mark.slow
def test_all_sets_with_their_arrays_and_a_progress_that_only_rises(eeg):
    shares = []
    found = measure_recording(recording(eeg), progress=lambda share, doing: shares.append(share))
    assert {name.split("/")[0] for name in found.values} == set(catalog.families())
    assert all(name.count("/") == 2 for name in found.values)
    assert found.rest.arrays["microstate_maps"].shape == (4, 19)
    assert found.rest.arrays["covariance_image"].shape == (19, 19)
    assert found.rest.arrays["spectra"].shape == (19, len(found.rest.arrays["frequencies_hz"]))
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.slow
def test_blocks_are_measured_apart_and_pauses_and_practice_not_at_all():
    markers = [
        (0, "block/start/eyes-open"),
        (10, "block/start/practice"),
        (15, "block/start/eyes-closed"),
        (25, "session/pause"),
        (30, "session/resume"),
    ]
    signal = alpha((10, 4), (5, 30), (10, 10), (5, 30), (10, 10))
    found = measure_recording(recording(signal, WEARABLE, markers=markers), ["power"])
    assert {name: one.seconds for name, one in found.conditions.items()} == {
        "eyes-open": 10,
        "eyes-closed": 20,
    }
    assert found.values["power/alpha/F2"] == pytest.approx(50, rel=0.03)
    assert found.values["power/alpha/F2/eyes-open"] == pytest.approx(8, rel=0.05)


def test_only_correct_trials_count_and_omissions_join_the_entropy():
    kinds = [("target", True, 10), ("nontarget", True, 4), ("target", False, 25)] * 4
    signal = alpha((0.5, 0), *((2, uv) for *_, uv in kinds), (2, 0), channels=19)
    trials = [TrialOnset(0.5 + 2 * index, kind, correct) for index, (kind, correct, _) in enumerate(kinds)]
    source = recording(signal, markers=[(0, "block/start/attention")])
    found = measure_recording(source, ["power", "covariance"], trials=trials, omissions_percent=50)
    values = found.values
    assert found.conditions["attention/target"].seconds == 8
    assert values["power/alpha/Cz/attention/target"] == pytest.approx(50, rel=0.03)
    assert values["power/alpha/Cz/attention/nontarget"] == pytest.approx(8, rel=0.05)
    entropy = values["covariance/entropy/global/attention/target"]
    assert values["covariance/entropy_plus_omissions/global/attention/target"] == entropy + 50


@pytest.mark.slow
def test_a_sound_is_compared_with_the_rest_just_before_it():
    assert (vocabulary.MUSIC, vocabulary.NOISE) == whole.SOUND_BLOCKS
    assert vocabulary.PRACTICE == whole.PRACTICE_BLOCK
    names = ["eyes-closed", "eyes-open", "eyes-closed", "music", "after-music", "noise"]
    markers = [(20 * index, f"block/start/{name}") for index, name in enumerate(names)]
    signal = alpha(*((20, uv) for uv in (0, 0, 20, 20, 5, 0)))
    values = measure_recording(recording(signal, WEARABLE, markers=markers), ["complexity"]).values
    assert values["complexity/higuchi_from_rest/frontal/music"] == pytest.approx(0, abs=0.01)
    rise = values["complexity/higuchi/frontal/noise"] - values["complexity/higuchi/frontal/after-music"]
    assert values["complexity/higuchi_from_rest/frontal/noise"] == pytest.approx(rise)
    assert rise > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("fault", [np.nan, np.inf, 3000.0])
def test_a_bad_stretch_is_left_out(fault):
    signal = alpha((40, 10))
    signal[1, 4000:4300] = fault
    found = measure_recording(recording(signal, WEARABLE), ["power"])
    assert found.values["power/alpha/AFz"] == pytest.approx(50, rel=0.02)
    assert found.values["power/delta/AFz"] < 1
    assert any("of the 40 s" in note for note in found.notes)


@pytest.mark.slow
def test_nothing_is_measured_across_a_gap():
    signal, times = alpha((30, 10)), np.arange(3000) / 200
    chunks = [Chunk(signal[:, :3000], times), Chunk(signal[:, 3000:] + 5000, times + 16, gap=True, lost=200)]
    broken = replace(recording(signal, WEARABLE), chunks=lambda: iter(chunks))
    found = measure_recording(
        broken, ["power", "complexity"], trials=[TrialOnset(at, "x") for at in (11, 14, 15.5, 20)]
    )
    assert (found.rest.seconds, found.segment_s, found.conditions["trials/x"].seconds) == (30, 10, 4)
    assert found.values["power/delta/F2"] < 1
    assert any("segments of 10 s" in note for note in found.notes)


@pytest.mark.slow
def test_a_later_part_at_another_rate_counts_too():
    later = recording(alpha((10, 10), sfreq=250), WEARABLE[::-1], 250)
    chunks = [replace(chunk, times=chunk.times + 12) for chunk in later.chunks()]
    parts = (replace(later, chunks=lambda: iter(chunks)), recording(alpha((5, 10), channels=1), ("Cz",)))
    found = measure_recording(replace(recording(alpha((10, 10)), WEARABLE), continuations=parts), ["power"])
    assert found.rest.seconds == 20
    assert any("later part" in note for note in found.notes)


@pytest.mark.slow
def test_a_dead_channel_is_named_and_undefined_unless_interpolated(eeg):
    signal = eeg.copy()
    signal[CAP19.index("Cz")] = 0
    found = measure_recording(recording(signal), ["power", "covariance"])
    assert np.isnan(found.values["power/alpha/Cz"])
    assert np.isfinite(found.values["power/alpha/central"])
    assert "interpolate" in found.refused["covariance"]
    assert found.notes[0].startswith("Cz is flat")
    mended = measure_recording(recording(signal), ["power", "covariance"], cleaning=["interpolate"])
    true = measure_recording(recording(eeg), ["power"]).values["power/alpha/Cz"]
    assert (mended.refused, mended.cleaning[0]["channels"]) == ({}, ["Cz"])
    assert mended.values["power/alpha/Cz"] == pytest.approx(true, rel=0.3)


@pytest.mark.slow
def test_labels_in_the_wrong_order_are_noticed(eeg):
    right, wrong = (measure_recording(recording(eeg, names), ["power"]) for names in (CAP19, sorted(CAP19)))
    assert ["--channels" in " ".join(found.notes) for found in (right, wrong)] == [False, True]


def blinks(seconds, uv, every_s):
    onsets_s = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 60) * every_s)
    wave = np.exp(-(((np.arange(200 * seconds)[:, None] / 200 - onsets_s) / 0.1) ** 2)).sum(axis=1)
    return uv * np.outer([{"Fp1": 1, "Fp2": 1, "F7": 0.2, "F8": 0.2}.get(name, 0) for name in CAP19], wave)


def test_constant_blinking_is_let_in_and_said(eeg):
    found = measure_recording(recording(eeg + blinks(20, 250, 1.5)), ["power"])
    assert found.rest.seconds == 20
    assert "blinks, muscle or mains at Fp1, Fp2:" in " ".join(found.notes)


@pytest.mark.slow
@pytest.mark.parametrize("uv", [250, 900])
def test_blinks_at_the_front_do_not_cost_the_back(data, uv):
    signal = prepared_signal(data / "husm" / "H03_EC.edf")
    eeg = signal.data[[signal.ch_names.index(name) for name in CAP19], :12000]
    sets = ["power", "complexity"]
    calm, blinking = (
        measure_recording(recording(one), sets, segment_s=2) for one in (eeg, eeg + blinks(60, uv, 4))
    )
    for name in ("power/alpha/O1", "power/delta/parietal", "complexity/higuchi/occipital"):
        assert blinking.values[name] == pytest.approx(calm.values[name], rel=0.01)
    assert blinking.findings == []
    np.testing.assert_allclose(
        blinking.rest.arrays["spectra"][-1], calm.rest.arrays["spectra"][-1], rtol=0.01
    )


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (recording(np.zeros((3, 2000)), WEARABLE), "is flat"),
        (recording(np.full((3, 2000), np.nan), WEARABLE), "missing samples"),
        (recording(noise(3, 10, uv=900), WEARABLE), "movement"),
        (recording(noise(3, 1.5), WEARABLE), "under 2 s"),
        (recording(noise(3, 10), WEARABLE, 50), "too low"),
        (recording(noise(1, 10), ("ECG",)), "no EEG"),
        (recording(noise(3, 10), WEARABLE, markers=[(9, "block/start/music")]), "No block"),
    ],
)
def test_a_recording_with_nothing_to_measure_is_refused(source, reason):
    with pytest.raises(InputError, match=reason):
        measure_recording(source)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr(whole, "_SAMPLE_S", 61)
    peaks = []
    for seconds in (10, 60, 400):  # the first run loads what the others use
        source = recording(noise(19, seconds))
        tracemalloc.start()
        measure_recording(source, ["power", "omega"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
