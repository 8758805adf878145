import edfio
import numpy as np
import pytest

from rtscreen import read
from tests.recordings.makers import NAMES, eeg, events, gaps, patch, refused, said, write_edf


@pytest.fixture
def path(tmp_path):
    return write_edf(tmp_path / "a.edf", eeg(), annotations=[(0.5, "Augen zu, Ärzte"), (3.25, "S  2")])


def test_samples_names_and_annotations(path):
    recording = read(path)
    np.testing.assert_allclose(recording.data, eeg(), atol=0.005)
    assert (recording.sfreq, recording.seconds, recording.ch_names, recording.notes) == (256, 4, NAMES, ())
    assert events(recording) == [(0.5, "Augen zu, Ärzte"), (3.25, "2")]


def test_a_pause_in_edf_plus_d_is_a_gap(path):
    raw = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3.25", b"+8.25")
    path.write_bytes(raw.replace(b"+2\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+8\x14\x14"))
    recording = read(path)
    assert (recording.seconds, recording.n_samples, gaps(recording)) == (9, 1024, [(7, 5 * 256)])
    assert events(recording)[1] == (8.25, "2")
    path.write_bytes(raw.replace(b"+2\x14\x14", b"+0\x14\x14"))
    assert "overlap" in refused(path)


@pytest.mark.parametrize(
    ("claim", "note"), [(b"-1", "no number"), (b"0 ", "no number"), (b"9 ", "cut short")]
)
def test_the_size_of_the_file_outranks_its_count_of_records(path, claim, note):
    recording = read(patch(path, 236, claim))
    assert recording.n_samples == 1024
    assert said(recording, note)


def test_a_file_cut_in_mid_record_keeps_its_whole_records(path):
    path.write_bytes(path.read_bytes()[:-100])
    assert read(path).n_samples == 768


@pytest.mark.parametrize(
    ("at", "claim", "words"),
    [
        (252, b"9999", "9999 channels"),
        (236, b"99999999", "days"),
        (244, b"0.000001", "Hz"),
        (244, b"0", "--sfreq"),
    ],
)
def test_a_header_beyond_the_limits_is_refused(path, at, claim, words):
    assert words in refused(patch(path, at, claim))


def test_a_header_that_claims_huge_records_is_refused(path):
    assert "single block" in refused(patch(path, 256 + 216 * 5, b"99999999" * 4))


@pytest.mark.parametrize(("unit", "factor"), [("mV", 1e-3), ("V", 1e-6), ("", 1), ("", 1e-3), ("", 1e-6)])
def test_units_are_converted_or_inferred_aloud(tmp_path, unit, factor):
    recording = read(write_edf(tmp_path / "a.edf", eeg() * factor, unit=unit))
    np.testing.assert_allclose(recording.data, eeg(), atol=0.01)
    assert said(recording, "inferred") == (unit == "")


def test_a_wrong_unit_is_pointed_out_and_can_be_corrected(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg(), unit="V")
    assert said(read(path), "implausible")
    np.testing.assert_allclose(read(path, unit="uV").data, eeg(), atol=0.005)


def test_other_rates_never_change_the_eeg(tmp_path):
    pulses = np.zeros(4096)
    pulses[[1025, 2049]] = 3, 7
    extra = [
        edfio.EdfSignal(eeg(1, 4096)[0], 1024, label="ECG", physical_dimension="uV"),
        edfio.EdfSignal(eeg(1, 256)[0], 64, label="Pz", physical_dimension="uV"),
        edfio.EdfSignal(pulses, 1024, label="Trigger", physical_range=(-32768, 32767)),
    ]
    recording = read(write_edf(tmp_path / "a.edf", eeg(), extra=extra))
    assert (recording.sfreq, recording.layout.eeg_rows) == (256, [0, 1, 2, 3])
    assert events(recording) == [(1, "3"), (2, "7")]


@pytest.mark.parametrize("fill", [0.0, None])
def test_padding_counts_in_the_length_but_not_as_signal(tmp_path, fill):
    data = eeg() + 5000
    data[:, 1000:] = data[:, 1000:1001] if fill is None else fill
    recording = read(write_edf(tmp_path / "a.edf", data))
    assert (recording.seconds, recording.data.shape[1]) == (4, 1000)


def test_options_correct_the_rate_and_the_names(path):
    recording = read(path, sfreq=128, channels="FC2,-,AFz,F2")
    assert (recording.seconds, events(recording)[0][0]) == (8, 1)
    assert [recording.ch_names[row] for row in recording.layout.eeg_rows] == ["FC2", "AFz", "F2"]


def test_a_long_file_comes_in_short_chunks_again_and_again(tmp_path):
    recording = read(write_edf(tmp_path / "a.edf", eeg(4, 256 * 60), data_record_duration=60))
    assert [len(chunk) for chunk in recording.chunks()] == [2560] * 6
    np.testing.assert_allclose(recording.times, np.arange(256 * 60) / 256)


def test_a_file_without_eeg_is_called_so(tmp_path):
    assert "None of its channels is EEG" in refused(
        write_edf(tmp_path / "a.edf", eeg(2), labels=["ECG", "Resp"])
    )
