import numpy as np
import pytest

from tests.recordings.makers import write_table
from tests.support import refusal, run, run_json

pytestmark = pytest.mark.slow


def test_the_keys_and_the_amplitude_of_a_known_sine(tmp_path):
    times = np.arange(5120) / 256
    wave = 800 + 20 * np.sin(2 * np.pi * 10 * times) + 30 * np.sin(2 * np.pi * 100 * times)
    table = write_table(tmp_path / "a.csv", ["EEG T3-LE", "VEOG", "AUX"], [wave, wave * np.nan, wave])
    summary = run_json("info", table, "--sfreq", 256, "--unit", "uV")
    assert (summary["sfreq"], summary["seconds"], summary["events"]) == (256, 20, 0)
    assert summary["channels"] == [
        {"label": "EEG T3-LE", "name": "T7", "kind": "eeg", "std_uv": pytest.approx(20 / 2**0.5, rel=0.03)},
        {"label": "VEOG", "name": "VEOG", "kind": "eog", "std_uv": None},
        {"label": "AUX", "name": "AUX", "kind": "other", "std_uv": None},
    ]
    assert "--sfreq" in refusal("info", table)


def test_the_view_for_people_says_what_was_inferred(data):
    done = run("info", data / "formats" / "xdf" / "minimal.xdf")
    assert "10 Hz" in done.stdout
    assert "Hello" in done.stdout
    assert "inferred" in done.stderr
    assert "--channels" in done.stderr
