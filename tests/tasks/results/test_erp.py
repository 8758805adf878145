from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfiltfilt

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.tasks.lag import lag_setup, stored_lags
from rtscreen.tasks.latency.photodiode import measure_lag
from rtscreen.tasks.results.averages import p300
from rtscreen.tasks.results.epochs import Epocher, epoch_times
from rtscreen.tasks.results.erp import pooled_erp
from rtscreen.tasks.results.summary import analyse_tasks
from tests.recordings.makers import write_xdf_session
from tests.support import refusal, run, run_json, strict_json
from tests.tasks.sessions import acted, marked

NAMES = ("Fz", "Cz", "Pz")


def planted(sfreq=250, names=NAMES, count=40):
    """Every fourth event is a "2", followed by 10 µV at 400 ms, in slight noise on a large offset."""
    times, onsets = np.arange(round((count * 1.5 + 4) * sfreq)) / sfreq, 2.0013 + 1.5 * np.arange(count)
    data = 5000 + np.random.default_rng(0).normal(0, 0.3, (len(names), len(times)))
    data += 10 * np.exp(-0.5 * ((times - onsets[::4, None] - 0.4) / 0.04) ** 2).sum(axis=0)
    markers = tuple(Marker(onset, "1" if at % 4 else "2") for at, onset in enumerate(onsets))
    return Recording.from_array(data, Layout(sfreq, identify(names), "amp"), markers)


def erp(*recordings, target=("2",), standard=("1",)):
    return pooled_erp(dict(zip("abc", recordings, strict=False)), target, standard, (0.1, 30), True)


@pytest.mark.slow
def test_the_muse_oddball_shows_its_known_difference_without_pygame(data, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run(
        "erp", *sorted(data.glob("physiology/p300_muse/*.csv")), "--target", 2, "--standard", 1, "--json"
    )
    found = strict_json(done.stdout)
    wave = np.mean([found["difference_uv"][name] for name in ("TP9", "TP10")], axis=0)
    at = np.argmax(np.abs(wave))
    assert (wave[at], found["times_ms"][at]) == (pytest.approx(-4.31, abs=0.15), pytest.approx(324, abs=2))
    assert (found["target_trials"], found["standard_trials"]) == pytest.approx((98, 477), rel=0.02)
    assert "numpy" in done.stderr and "pygame" not in done.stderr


@pytest.mark.slow
def test_an_absent_code_is_refused_with_the_codes_there_are(data):
    file = next(data.glob("physiology/p300_muse/*.csv"))
    assert "The commonest events are: 1 (" in refusal("erp", file, "--target", 9, "--standard", 1)


@pytest.mark.slow
@given(st.integers(1, 3000), st.floats(0, 10))
def test_an_epoch_equals_scipys_for_any_chunks_and_a_late_marker(size, late_s):
    data, times = np.random.default_rng(1).normal(0, 20, (3, 6000)), 1e5 + np.arange(6000) / 250
    epocher, asked = Epocher(Layout(250, identify(NAMES))), False
    for at in range(0, 6000, size):
        if not asked and times[min(at + size, 5999)] > times[2000] + late_s:
            epocher.add(times[2000])
            asked = True
        epocher.push(Chunk(data[:, at : at + size], times[at : at + size]))
    sos = np.vstack([butter(2, 0.5, "high", fs=250, output="sos"), butter(4, 30, fs=250, output="sos")])
    expected = sosfiltfilt(sos, data)[:, 1950:2201]
    expected -= expected[:, :51].mean(axis=1, keepdims=True)
    # scipy's digital design is a little steeper above 30 Hz than the analogue curve.
    assert np.std(epocher.epochs[times[2000]].data - expected) < 0.05 * expected.std()


@pytest.mark.slow
def test_files_of_different_rates_and_channels_are_pooled():
    found = erp(planted(256), planted(2048, ("Pz", "Oz", "Fz")))
    assert (found["target_trials"], found["standard_trials"]) == (20, 60)
    assert list(found["difference_uv"]) == ["Fz", "Pz"] and "Cz, Oz" in found["notes"][0]
    assert found["p300"] == pytest.approx({"amplitude_uv": 10, "latency_ms": 400}, abs=0.6)


def test_artifacts_cost_their_epochs_and_a_dead_electrode_only_itself():
    recording = planted()
    data, times = recording.data.copy(), recording.times
    data[0] = 0
    data[1, 600:610] += 500  # in the first target
    data[2, 2100] = np.nan  # in the second
    data[2, 3400] = np.inf  # between two epochs
    chunks = [
        Chunk(data[:, :5100], times[:5100]),
        Chunk(data[:, 5110:], times[5110:], True, 10),
    ]  # in the fourth
    markers = (*recording.markers, Marker(0.0, "2"), Marker(times[-1], "2"))
    found = erp(replace(recording, chunks=lambda: iter(chunks), markers=markers))
    assert (found["target_trials"], found["target_rejected"], found["standard_trials"]) == (7, 5, 30)
    assert found["bad_channels"] == ("Fz",)
    assert found["p300"] == pytest.approx({"amplitude_uv": 10, "latency_ms": 400}, abs=1)


def test_what_cannot_be_averaged_is_refused():
    good = planted()
    with pytest.raises(InputError, match="both target and standard"):
        erp(good, standard=("S  2",))
    with pytest.raises(InputError, match="--target and --standard"):
        erp(good, target=(), standard=())
    with pytest.raises(InputError, match="No EEG channel is in every file"):
        erp(good, planted(names=("O1",)))
    with pytest.raises(InputError, match="None of the 10 target epochs"):
        erp(Recording.from_array(good.data * 1000, good.layout, good.markers))


def test_a_slope_or_a_trough_is_no_p300():
    times = epoch_times(250)
    assert p300(times, times) is None
    assert p300(-np.exp(-(((times - 0.4) / 0.1) ** 2)), times) is None


def test_markers_of_a_later_release_are_refused_and_other_recordings_have_no_tasks():
    assert analyse_tasks(planted()) is None
    with pytest.raises(InputError, match="Upgrade"):
        analyse_tasks(replace(planted(), markers=(Marker(0, "setup/version=2"),)))


def flashes(lags_s, height=-900.0, simulated=False):
    times, onsets = np.arange(40_000) / 1000, 1.0004 + np.arange(len(lags_s))
    since = times - (onsets + lags_s)[:, None]
    light = height * (np.clip(since / 0.004 + 0.5, 0, 1) * (since < 0.1)).sum(axis=0)
    data = np.random.default_rng(0).normal(0, 10, (2, len(times))) + np.outer([0, 1], light)
    setup = [(0, "setup/photodiode=yes"), (0, "setup/screen=monitor 1, 800x600")]
    markers = marked(*setup, *((onset, "stimulus/target") for onset in onsets))
    return Recording.from_array(
        data, Layout(1000, identify(["Cz", "AUX1"]), "amp", simulated), tuple(markers)
    )


@pytest.mark.slow
def test_a_measured_lag_is_stored_and_corrects_later_sessions_of_that_device(tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path))
    printed = run_json(
        "timing", write_xdf_session(flashes(np.full(32, 0.028)), tmp_path / "timing.xdf"), "--channel", "aux1"
    )
    assert printed["lag_ms"] == pytest.approx(28, abs=0.2)
    assert lag_setup(stored_lags(), "monitor 2, 800x600") == {}
    setup = [
        Marker(0, f"setup/{key}={lag}") for key, lag in lag_setup(stored_lags(), "monitor 1, 800x600").items()
    ]
    session = acted("oddball", short=True, channels=3, p300_uv=60)
    session = replace(session, markers=(*setup, *session.markers))
    other, same = (
        analyse_tasks(replace(session, layout=replace(session.layout, device=d))) for d in ("x", "amp")
    )
    assert (other["timing"]["verified"], same["timing"]["verified"]) == (False, True)
    before, after = (document["tasks"][0]["erp"]["p300"]["latency_ms"] for document in (other, same))
    assert before - after == pytest.approx(28, abs=2)


@pytest.mark.parametrize(
    ("recording", "channel", "words"),
    [
        (lambda: flashes(np.full(32, 0.02)), "Cz", "clear step after 0 of 32"),
        (lambda: flashes(np.full(32, 0.02)), "AUX9", "Choose from: Cz, AUX1"),
        (lambda: flashes(np.full(5, 0.02)), "AUX1", "5 whole flashes"),
        (lambda: flashes(np.linspace(0.01, 0.05, 32)), "AUX1", "varies"),
        (lambda: flashes(np.full(32, 0.02), simulated=True), "AUX1", "simulated"),
        (planted, "Cz", "No photodiode patch"),
    ],
)
def test_a_doubtful_timing_check_verifies_nothing(recording, channel, words):
    with pytest.raises(InputError, match=words):
        measure_lag(recording(), channel)
