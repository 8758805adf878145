"""Every real file, against values that were measured with MNE, pyxdf and pandas."""

import json
import shutil
import subprocess
import sys

import mne
import numpy as np
import pytest
import pyxdf
from scipy.signal import welch

from rtscreen import InputError, read
from rtscreen.recordings.summary import summarise
from tests.recordings.makers import refused
from tests.support import DATA

EXPECTED = json.loads((DATA / "expected.json").read_text("utf-8")) if DATA.is_dir() else [{"file": "absent"}]
REFUSED = {"testmusemonitor.csv": "not raw EEG", "empty_streams.xdf": "no EEG stream"}
UNLISTED_TRIGGERS = {"test_edf_stim_channel.edf": 12}  # pulses that MNE does not count as annotations
ONE_IN_FOUR = [
    "brainvision/bv_export_bv_txt_bin_vector.vhdr",
    "eeglab/bv_export_bv_txt_bin_multi.set",
    "cnt/asalab_export_neuroscan.cnt",
    "edf/bv_export_edf+.edf",
]


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: expected["file"])
@pytest.mark.slow
def test_rate_length_events_and_amplitude(data, expected):
    path = data / expected["file"]
    if path.name in REFUSED:
        assert REFUSED[path.name] in refused(path)
        return
    summary = summarise(read(path))
    std_uv = [channel["std_uv"] for channel in summary["channels"] if channel["kind"] == "eeg"]
    assert summary["sfreq"] == expected["sfreq"]
    assert summary["seconds"] == pytest.approx(expected["seconds"], rel=0.002)
    assert summary["events"] == UNLISTED_TRIGGERS.get(path.name, expected["events"])
    assert len(std_uv) == expected["eeg_channels"]
    if expected["median_std_uv"]:
        assert np.median(std_uv) == pytest.approx(expected["median_std_uv"], rel=0.05)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        *ONE_IN_FOUR,
        "edf/short_psg.edf",
        "bdf/biosemi_64ch_2048hz.bdf",
        "eeglab/eeglab_data.set",
        "brainvision/test.vhdr",
    ],
)
def test_samples_and_events_equal_those_of_mne(data, name):
    path = data / "formats" / name
    ours = read(path)
    theirs = (mne.io.read_raw_cnt if path.suffix == ".cnt" else mne.io.read_raw)(path, verbose="error")
    rows = ours.layout.eeg_rows
    np.testing.assert_allclose(ours.data[rows], theirs.get_data()[rows, : ours.n_samples] * 1e6, 1e-6, 1e-6)
    if len(theirs.annotations):
        np.testing.assert_allclose(
            [marker.time for marker in ours.markers], theirs.annotations.onset, atol=1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "within_s"), [("ssvep_example.xdf", 0.005), ("clock_resets.xdf", 0.4)])
def test_samples_and_times_equal_those_of_pyxdf(data, name, within_s):
    markers, signal = pyxdf.load_xdf(data / "formats" / "xdf" / name)[0]
    ours = read(data / "formats" / "xdf" / name, unit="uV")
    zero = signal["time_stamps"][0]
    np.testing.assert_array_equal(ours.data, signal["time_series"].T)
    assert sum(chunk.gap for chunk in ours.chunks()) == len(signal["info"]["segments"]) - 1
    # pyxdf draws one line through each segment, where we follow a sender whose pace wanders.
    np.testing.assert_allclose(ours.times, signal["time_stamps"] - zero, atol=within_s)
    times = np.array([marker.time for marker in ours.markers])
    np.testing.assert_allclose(
        times - times[0], markers["time_stamps"] - markers["time_stamps"][0], atol=0.002
    )


def test_one_recording_in_four_formats_is_the_same(data):
    first, *others = (read(data / "formats" / name) for name in ONE_IN_FOUR)
    for other in others:
        assert other.layout.channels == first.layout.channels
        assert abs(other.n_samples - first.n_samples) <= 2
        ours, theirs = (
            welch(part.data, 512, nperseg=1024)[1][:, 2:80].sum(axis=1) for part in (other, first)
        )
        np.testing.assert_allclose(ours, theirs, rtol=0.005)


@pytest.mark.parametrize("folder", ["brainvision", "eeglab", "cnt", "fif", "bdf"])
def test_upper_case_names_make_no_difference(data, tmp_path, folder):
    files = sorted((data / "formats" / folder).iterdir())
    for file in files:
        shutil.copyfile(file, tmp_path / file.name.upper())
    for file in files:
        np.testing.assert_array_equal(read(tmp_path / file.name.upper()).data, read(file).data)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [*ONE_IN_FOUR[1:], "fif/sample-eeg-ant-raw.fif", "bdf/test_bdf_stim_channel.bdf", "xdf/minimal.xdf"],
)
def test_a_cut_or_damaged_file_opens_or_is_refused(data, tmp_path, name):
    whole = (data / "formats" / name).read_bytes()
    path, random, outcomes = tmp_path / name.partition("/")[2], np.random.default_rng(0), []
    for attempt, size in enumerate(np.geomspace(1, len(whole), 24).astype(int)):
        content = np.frombuffer(whole[:size] if attempt % 2 else whole, np.uint8).copy()
        if not attempt % 2 and not name.endswith(".set"):  # scipy's MATLAB reader is not ours to harden
            content[random.integers(0, min(len(whole), 1500), 3)] = random.integers(0, 256, 3)
        path.write_bytes(content.tobytes())
        try:
            recording = read(path)
            outcomes.append(recording.data.shape[1] == recording.n_samples)
        except InputError as error:
            outcomes.append(path.name in str(error))
    assert all(outcomes)


@pytest.mark.slow
def test_edf_and_xdf_need_no_slow_import(data):
    script = (
        "import sys, rtscreen; [rtscreen.read(path).data for path in sys.argv[1:]];"
        "print(*{'mne', 'pandas', 'scipy'} & set(sys.modules))"
    )
    files = [data / "husm" / "H01_EC.edf", data / "formats" / "xdf" / "ssvep_example.xdf"]
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["brainflow", "zeros for a header", "version 4"])
def test_the_real_openbci_recording_in_other_layouts(data, tmp_path, layout):
    (original,) = (data / "formats" / "openbci").iterdir()
    lines = original.read_text().splitlines()[:3005]
    rows = [[cell.strip() for cell in line.split(",")] for line in lines[5:]]
    text = {
        "brainflow": ["\t".join(row[:24]) for row in rows],
        "zeros for a header": [*lines[:4], ",".join("0" * 25), *lines[5:]],
        "version 4": [*lines[:3], *(", ".join([*row[:12], row[24], row[22]]) for row in rows)],
    }[layout]
    (tmp_path / "a.csv").write_text("\n".join(text))
    recording = read(tmp_path / "a.csv")
    assert (recording.sfreq, recording.seconds, recording.markers) == (250, 12, ())
    np.testing.assert_array_equal(recording.data, np.array([row[1:9] for row in rows], dtype=float).T)
