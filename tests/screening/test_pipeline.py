from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.screening.screener import Screener
from tests.features.signals import rhythm
from tests.screening.signals import SFREQ, eeg, screened


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.lists(st.floats(0, 1), max_size=60), st.sampled_from([125, 250, 256, 333.3, 1000]), st.integers(0, 9)
)
def test_chunk_sizes_never_change_the_output(shares, sfreq, seed):
    samples = eeg(36, CAP19, sfreq, seed)
    samples[4, int(9 * sfreq) : int(11.5 * sfreq)] = np.nan
    cuts = sorted(int(share * samples.shape[1]) for share in shares)
    pipeline = rtscreen.Pipeline(CAP19, sfreq, model="wearable")
    windows = [window for part in np.split(samples, cuts, axis=1) for window in pipeline.push(part)]
    assert (pipeline.result(), windows) == screened(samples, CAP19, sfreq)
    assert pipeline.result().index is not None


@pytest.mark.slow
def test_the_index_is_the_median_of_15_second_windows_one_a_second():
    result, windows = screened(eeg(40))
    assert [(w.start_s, w.end_s) for w in windows] == [
        pytest.approx((n, n + 15 - 1 / SFREQ)) for n in range(26)
    ]
    assert result.index == np.median([window.score for window in windows])
    assert (result.status, result.percentile, result.usable_seconds) == ("uncalibrated", None, 40)
    assert any("taken as eyes-closed" in note for note in result.notes)


@pytest.mark.slow
def test_no_window_spans_a_gap_and_the_filters_restart():
    before, after = eeg(20.5), eeg(17, seed=1) + 40_000
    pipeline = rtscreen.Pipeline(WEARABLE, SFREQ, model="wearable")
    pipeline.push(before)
    windows = pipeline.push(after, lost=125)
    assert [window.start_s for window in windows] == [21, 22, 23]
    assert [window.score for window in windows] == [window.score for window in screened(after)[1]]
    assert pipeline.result().usable_seconds == 37


@pytest.mark.slow
def test_only_unpaused_eyes_closed_rest_counts():
    markers = [(0, "block/start/eyes-open"), (20, "block/start/eyes-closed"), (40, "session/pause")]
    markers += [(45, "session/resume"), (62, "block/end/eyes-closed")]
    result, windows = screened(eeg(80), markers=markers[::-1])
    counted = [window.score for window in windows if window.start_s in (20, 21, 22, 23, 24, 25, 45, 46, 47)]
    assert (result.windows_used, result.usable_seconds, result.index) == (9, 37, np.median(counted))
    assert "No eyes-closed rest" in screened(eeg(60), markers=markers[:1])[0].reason


def _times(samples):
    return np.arange(samples.shape[1]) / SFREQ


SPOILERS = {
    "flat": lambda x: 0 * x,
    "railed": lambda x: np.clip(20 * x, -200, 200),
    "missing": lambda x: np.where(_times(x) % 5 < 0.01, np.nan, x),
    "mains": lambda x: x + 500 * np.sin(2 * np.pi * 49.7 * _times(x)),
    "movement": lambda x: x + 200 * np.exp(-(((_times(x) ** 1.1 % 2.5 - 1.5) / 0.12) ** 2)),
    "muscle": lambda x: x + np.random.default_rng(0).normal(0, 60, x.shape),
}
ELECTRODE_WORDS = {
    "movement": "loose",
    "muscle": "noisy",
}  # at one electrode alone, it is not the person's doing


@pytest.mark.slow
@pytest.mark.parametrize("fault", SPOILERS)
def test_a_spoiled_electrode_is_named_and_the_result_withheld(fault):
    samples = eeg(45)
    samples[1:2] = SPOILERS[fault](samples[1:2])
    result, windows = screened(samples)
    assert (result.status, result.index, result.windows_used) == ("withheld", None, 0)
    assert ELECTRODE_WORDS.get(fault, fault) in result.reason
    assert "AFz" in result.reason
    assert all(list(window.faults) == ["AFz"] and fault in window.faults["AFz"] for window in windows)


@pytest.mark.slow
def test_movement_at_every_electrode_is_the_persons():
    result, _ = screened(SPOILERS["movement"](eeg(45)))
    assert (result.index, "sit still" in result.reason) == (None, True)
    assert "bad-channels" not in [finding.code for finding in result.findings]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("samples", "names", "sfreq", "word"),
    [
        (np.zeros((19, 60 * SFREQ)), CAP19, SFREQ, "flat"),
        (np.full((19, 60 * SFREQ), 187_500.0), CAP19, SFREQ, "railed"),
        (np.full((19, 60 * SFREQ), np.inf), CAP19, SFREQ, "missing"),
        (eeg(60, CAP19) * 1e-6, CAP19, SFREQ, "unit"),
        (eeg(10), WEARABLE, SFREQ, "too short"),
        (eeg(29.9), WEARABLE, SFREQ, "Only 29 s"),
        (eeg(60, sfreq=100), WEARABLE, 100, "too low"),
        (eeg(60), ("TP9", "AF7", "AF8"), SFREQ, "FC2, AFz, F2"),
        (eeg(60), ("ECG", "EOG", "Status"), SFREQ, "FC2, AFz, F2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_index_without_grounds(samples, names, sfreq, word):
    result, _ = screened(samples, names, sfreq, model=None)
    assert (result.status, result.index, result.percentile) == ("withheld", None, None)
    assert word in result.reason


@pytest.mark.slow
@pytest.mark.parametrize("names", [WEARABLE, CAP19], ids=["wearable", "cap"])
@pytest.mark.parametrize("hz", [50.03, 59.97])
def test_hum_that_the_filters_remove_is_reported_but_costs_no_result(names, hz):
    samples = eeg(35, names)
    result, windows = screened(samples + 375 * np.sin(2 * np.pi * hz * _times(samples)), names)
    assert result.index == pytest.approx(screened(samples, names)[0].index, abs=0.01)
    assert windows[-1].faults == {name: ["mains"] for name in names}


@pytest.mark.slow
def test_strong_alpha_is_not_taken_for_movement():
    samples = eeg(31)
    waxing = np.interp(_times(samples), np.arange(32), np.random.default_rng(0).uniform(0.6, 1.2, 32))
    assert screened(samples + rhythm(10.2, 130, 31, SFREQ) * waxing)[0].windows_used == 17


@pytest.mark.slow
def test_a_dead_electrode_of_a_cap_is_left_out_of_the_interpolation():
    samples = eeg(40, CAP19)
    without = screened(np.delete(samples, 4, axis=0), CAP19[:4] + CAP19[5:])[0]
    samples[4] = 187_500
    assert screened(samples, CAP19)[0].index == pytest.approx(without.index, abs=1e-6)


@pytest.mark.slow
def test_recorded_ears_become_the_reference():
    samples, common = eeg(31), eeg(31, seed=5)[:1]
    against_other = np.vstack([samples - common, -common, -common])
    index = screened(against_other, (*WEARABLE, "A1", "A2"))[0].index
    assert index == pytest.approx(screened(samples)[0].index, abs=1e-3)


@pytest.mark.slow
def test_the_index_of_real_eeg_does_not_depend_on_its_rate_or_reader(data):
    path = data / "husm/H01_EC.edf"
    recording, index = rtscreen.read(path), rtscreen.analyze(path, model="wearable").index
    raw = mne.io.read_raw_edf(path, verbose="error")
    assert rtscreen.analyze(raw, model="wearable").index == pytest.approx(index, abs=1e-4)
    for sfreq in (125, 500, 1000):
        samples = resample_poly(recording.data, sfreq, 256, axis=1, window=("kaiser", 8))
        assert screened(samples, recording.ch_names, sfreq)[0].index == pytest.approx(index, abs=0.01)


def test_a_transposed_array_is_refused():
    with pytest.raises(rtscreen.InputError, match="Transpose"):
        rtscreen.Pipeline(WEARABLE, SFREQ).push(eeg(1).T)


@pytest.mark.slow
def test_a_rate_that_goes_wrong_late_still_withholds_the_result():
    layout = Layout(SFREQ, identify(WEARABLE), simulated=True)
    screener = Screener(layout)
    screener.push(Chunk(eeg(35), np.arange(35 * SFREQ) / SFREQ))
    assert screener.result().index is not None
    screener.push(replace(layout, true_sfreq=2.0 * SFREQ))
    result = screener.result()
    assert (result.index, result.findings[0].code, result.reason) == (None, "rate", result.findings[0].text)
