import numpy as np
import pytest
from scipy import signal

from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.dsp.offline import cleaner
from rtscreen.dsp.offline.prepared import prepare
from rtscreen.dsp.references import reference_electrode
from rtscreen.recordings.reader import read
from tests.features.signals import noise, recording


def cleaned(source, *steps):
    """Each channel's signal by name, and the reports."""
    with prepare(source, lambda share: None) as found:
        reports = cleaner.clean(
            found, reference_electrode(source.layout), cleaner.checked(steps), lambda share: None
        )
        return dict(zip(found.ch_names, found.read(0, 200 * len(found.starts)), strict=True)), reports


def slow(x):
    return signal.sosfiltfilt(signal.butter(2, [1, 10], "band", fs=200, output="sos"), x)


@pytest.fixture(scope="module")
def blinking(data):
    """The recording, its uncleaned channels, and the samples of its blinks."""
    source = read(data / "formats" / "eeglab" / "eeglab_data.set")
    before = cleaned(source)[0]
    return source, before, signal.find_peaks(slow(before["Fpz"]), height=100, distance=100)[0]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [["ocular"], ["baseline", "ocular"], ["ica"]])
def test_real_blinks_go_and_occipital_alpha_stays(blinking, steps):
    source, before, peaks = blinking
    after, [*_, report] = cleaned(source, *steps)
    assert len(peaks) > 10
    assert np.abs(slow(after["Fpz"])[peaks]).mean() < 0.3 * slow(before["Fpz"])[peaks].mean()
    for name in ("O1", "Oz", "O2"):
        now, then = (signal.welch(found[name], 200, nperseg=400)[1][16:27].sum() for found in (after, before))
        assert now == pytest.approx(then, rel=0.1)
    assert "Fpz" in report["sources" if "ocular" in steps else "eyes"]


@pytest.mark.slow
def test_asr_passes_real_clean_stretches(blinking):
    source, before, peaks = blinking
    after, [report] = cleaned(source, "asr")
    between = np.abs(np.arange(len(before["Fpz"]))[:, None] - peaks).min(axis=1) > 200
    assert report["calibrated"]
    assert min(np.corrcoef(after[name][between], before[name][between])[0, 1] for name in before) > 0.98


@pytest.mark.slow
def test_ica_removes_a_muscle_from_real_eeg(data):
    source = read(data / "husm" / "H03_EC.edf")
    eeg = source.data[[source.ch_names.index(name) for name in CAP19], : 256 * 40]
    tense = eeg - eeg.mean(axis=0)  # of deficient rank
    calm = cleaned(recording(tense.copy(), sfreq=256))[0]["T7"]
    tense += np.outer(np.eye(19)[7] - 1 / 19, noise(1, 40, 256, uv=40) * (np.arange(256 * 40) % 1024 < 300))
    after, [report] = cleaned(recording(tense, sfreq=256), "ica")
    assert "T7" in report["muscles"]
    assert np.std(after["T7"] - calm) < 0.3 * np.std(cleaned(recording(tense, sfreq=256))[0]["T7"] - calm)


@pytest.mark.parametrize("left_was_the_reference", [False, True])
def test_linked_ears(left_was_the_reference):
    raw = noise(5, 10)
    raw[3] *= not left_was_the_reference
    names = [name + "-A1" * left_was_the_reference for name in (*WEARABLE, "A1", "A2")]
    linked = cleaned(recording(raw, names), "ears")[0]
    expected = cleaned(recording(raw[:3] - raw[3:].mean(axis=0), WEARABLE))[0]
    np.testing.assert_allclose(list(linked.values()), list(expected.values()), atol=1e-4)


def test_a_bad_channel_never_enters_a_reference():
    raw = noise(19, 10)
    raw[2] = noise(1, 10, uv=2000)
    after, _ = cleaned(recording(raw), "average")
    assert "F7" not in after
    assert np.abs(list(after.values())).max() < 25


@pytest.mark.parametrize("step", ["ears", "ica", "ocular", "rest"])
def test_a_step_that_cannot_run_changes_nothing_and_says_why(step):
    source = recording(noise(3, 5), WEARABLE)
    after, [report] = cleaned(source, step)
    assert "needs" in report["refused"]
    np.testing.assert_array_equal(after["F2"], cleaned(source)[0]["F2"])


@pytest.mark.parametrize("step", ["icaa", {"step": "ica", "n": 3}, {"step": "asr", "cutoff": 0}, {}])
def test_bad_settings_are_refused(step):
    with pytest.raises(InputError, match=r"[Cc]leaning step"):
        cleaner.checked([step])
