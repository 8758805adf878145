"""Neuroscan, EEGLAB, BrainVision, FIF and MNE's Raw, and files that are none of them."""

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from rtscreen import read
from tests.recordings.makers import NAMES, eeg, events, gaps, patch, refused, said, write_cnt


@pytest.mark.parametrize("channels", [4, 5])
@pytest.mark.parametrize(("width", "offset", "gain"), [(2, 0, 100), (2, 9000, 1), (4, 0, 1), (4, 3e6, 5000)])
@pytest.mark.parametrize("claimed", [0, 512, 1024, 2048])
def test_the_width_of_a_cnt_file_never_rests_on_its_header(tmp_path, channels, width, offset, gain, claimed):
    counts = np.round(eeg(channels) * gain + offset)
    recording = read(write_cnt(tmp_path / "a.cnt", counts, width, claimed, [(513, 7)], uv_per_count=1 / gain))
    np.testing.assert_allclose(recording.data, counts / gain, rtol=1e-6)
    assert events(recording) == [(2, "7")]


@pytest.mark.filterwarnings("ignore")
def test_a_32_bit_cnt_file_equals_mne_once_that_is_told_the_width(tmp_path):
    path = write_cnt(tmp_path / "a.cnt", np.round(eeg() * 100), 4, 1024, [(300, 7)])
    theirs = mne.io.read_raw_cnt(path, data_format="int32", verbose="error")
    np.testing.assert_allclose(read(path).data, theirs.get_data() * 1e6, rtol=1e-6)
    assert read(path).markers[0].time == pytest.approx(theirs.annotations.onset[0], abs=1e-5)


def test_a_cnt_file_that_lost_its_end_keeps_its_samples(tmp_path):
    path = write_cnt(tmp_path / "a.cnt", np.round(eeg() * 100), 4, 1024)
    path.write_bytes(path.read_bytes()[: 1200 + 16 * 700 + 3])
    np.testing.assert_allclose(read(path).data, eeg()[:, :700], atol=1e-4)
    assert said(read(path), "cut short")
    assert "60000 channels" in refused(patch(path, 370, (60000).to_bytes(2, "little")))


def eeglab_fields(**changes):
    chanlocs = np.array([(name,) for name in NAMES], [("labels", object)])
    event = np.array([(2.0, 257.0), ("boundary", 512.5)], [("type", object), ("latency", object)])
    numbers = {"nbchan": 4.0, "pnts": 1024.0, "trials": 1.0, "srate": 256.0}
    return numbers | {"data": eeg(), "chanlocs": chanlocs, "event": event} | changes


def write_matlab_73(path, fields):
    """MATLAB's HDF5: arrays transposed, text as 16-bit codes, struct arrays as references."""

    def store(group, name, value):
        text = isinstance(value, str)
        array = np.array([[ord(letter) for letter in value]], np.uint16) if text else np.atleast_2d(value)
        dataset = group.create_dataset(name, data=array.T)
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if text else "double")
        return dataset

    with h5py.File(path, "w", userblock_size=512) as file:
        pool = file.create_group("#refs#")
        for name, value in fields.items():
            if not (isinstance(value, np.ndarray) and value.dtype.names):
                store(file, name, value)
                continue
            group = file.create_group(name)
            group.attrs["MATLAB_class"] = np.bytes_("struct")
            for field in value.dtype.names:
                references = [[store(pool, str(len(pool)), item).ref] for item in value[field]]
                group.create_dataset(field, data=references, dtype=h5py.ref_dtype)
    patch(path, 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    "write", [savemat, lambda path, fields: savemat(path, {"EEG": fields}), write_matlab_73]
)
def test_eeglab_in_each_layout(tmp_path, write, apart):
    write(tmp_path / "a.set", eeglab_fields(**{"data": "old name.fdt"} if apart else {}))
    eeg().T.astype("<f4").tofile(tmp_path / "a.fdt")
    recording = read(tmp_path / "a.set")
    np.testing.assert_allclose(recording.data, eeg(), atol=1e-4)
    assert (recording.ch_names, events(recording)[0], gaps(recording)) == (NAMES, (1, "2"), [(2, 0)])


def test_eeglab_with_one_event_and_no_channel_names(tmp_path):
    savemat(tmp_path / "a.set", eeglab_fields(chanlocs=[], event={"type": "go", "latency": 257.0}))
    recording = read(tmp_path / "a.set")
    assert (recording.ch_names, events(recording)) == (("1", "2", "3", "4"), [(1, "go")])


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"trials": 4.0}, "epochs"), ({"data": "a.fdt"}, "a.fdt is missing"), ({"nbchan": 1e9}, "channels")],
)
def test_eeglab_that_cannot_be_used(tmp_path, changes, words):
    savemat(tmp_path / "a.set", eeglab_fields(**changes))
    assert words in refused(tmp_path / "a.set")


def write_brainvision(folder, encoding="utf-8", channels=4, orientation="MULTIPLEXED"):
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=old.eeg\n"
        f"MarkerFile=old.vmrk\nDataFormat=BINARY\nDataOrientation={orientation}\nNumberOfChannels={channels}\n"
        "DataPoints=1024\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{row + 1}={name},,0.01,µV\n" for row, name in enumerate(NAMES)),
        encoding,
    )
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  2,251,1,0\nMk3=Response,R  2,376,1,0\n"
        "Mk4=New Segment,,501,1,0\nMk5=Comment,müde,751,1,0\n",
        encoding,
    )
    np.round(eeg().T * 100).astype("<i2").tofile(folder / "a.eeg")
    return folder / "a.vhdr"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_brainvision_that_was_renamed_and_saved_again(tmp_path, encoding):
    recording = read(write_brainvision(tmp_path, encoding).with_suffix(".eeg"))
    np.testing.assert_allclose(recording.data, eeg(), atol=1e-4)
    assert [event for event in events(recording) if event[0] != 2] == [(1, "2"), (1.5, "R2"), (3, "müde")]
    assert gaps(recording) == [(2, 0)]


def test_brainvision_with_files_cut_or_missing(tmp_path):
    assert "2000000000 channels" in refused(write_brainvision(tmp_path, channels=2_000_000_000))
    header, samples = write_brainvision(tmp_path), tmp_path / "a.eeg"
    samples.write_bytes(samples.read_bytes()[:4003])
    header.with_suffix(".vmrk").unlink()
    assert read(header).data.shape == (4, 500)
    assert said(read(header), "marker file is missing")
    header.write_text(header.read_text("utf-8").replace("MULTIPLEXED", "VECTORIZED"), "utf-8")
    assert "cut short" in refused(header)
    samples.unlink()
    assert "old.eeg is missing" in refused(header)


def test_a_cropped_raw_and_its_fif_keep_events_in_place(tmp_path):
    trigger = np.zeros((1, 1024))
    trigger[0, [512, 640]] = 5, 6
    info = mne.create_info([*NAMES, "STI 014"], 256, ["eeg", "eeg", "eeg", "eog", "stim"])
    info["bads"] = ["Cz"]
    raw = mne.io.RawArray(np.vstack([eeg() * 1e-6, trigger]), info, verbose="error")
    raw.set_annotations(mne.Annotations([2, 3], 0, ["5", "go"])).crop(1)
    raw.save(tmp_path / "a_raw.fif.gz", verbose="error")
    for recording in (read(raw), read(tmp_path / "a_raw.fif.gz")):
        np.testing.assert_allclose(recording.data[:4], eeg()[:, 256:], atol=1e-4)
        assert events(recording) == [(1, "5"), (1.5, "6"), (2, "go")]
        assert (recording.layout.eeg_rows, recording.marked_bad) == ([0, 1, 2], ("Cz",))


@pytest.mark.parametrize(
    "suffix", [".edf", ".bdf", ".xdf", ".fif", ".set", ".vhdr", ".cnt", ".csv", ".eeg", ""]
)
@pytest.mark.parametrize(
    "content",
    [b"", b"Dear colleague,\nhere is the file.\n", np.random.default_rng(0).bytes(5000), bytes(5000)],
    ids=["empty", "letter", "noise", "zeros"],
)
def test_what_is_not_eeg_gets_one_message(tmp_path, suffix, content):
    (path := tmp_path / f"a{suffix}").write_bytes(content)
    message = refused(path)
    assert message.startswith(str(path))
    assert "\n" not in message


def test_what_is_not_a_file_gets_one_message(tmp_path):
    assert "does not exist" in refused(tmp_path / "absent.edf")
    assert "is a folder" in refused(tmp_path)
    assert "path or an MNE Raw" in refused(eeg())


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("filling", ["zeros", "noise", "text", "other EEG"])
def test_bytes_after_the_counted_samples_of_a_cnt_file_are_not_eeg(tmp_path, width, filling):
    size, counts = 5 * 4000 * width, np.round(eeg(5) * 100)
    junk = {
        "zeros": bytes(size),
        "noise": np.random.default_rng(0).bytes(size),
        "text": (b"<setup>" * size)[:size],
        "other EEG": np.round(eeg(5, 4000, 1).T * 100 + 9000).astype(f"<i{width}").tobytes(),
    }[filling]
    stored = np.hstack([counts, np.frombuffer(junk, f"<i{width}").reshape(-1, 5).T])
    recording = read(write_cnt(tmp_path / "a.cnt", stored, width, 1024, [(513, 7)]))
    np.testing.assert_allclose(recording.data, counts / 100, rtol=1e-6)
    assert events(recording) == [(2, "7")]


def test_a_cnt_signal_that_runs_on_past_a_wrong_count_is_read_whole(tmp_path):
    recording = read(write_cnt(tmp_path / "a.cnt", np.round(eeg() * 100), 2, 700))
    assert recording.n_samples == 1024 and said(recording, "runs on")
