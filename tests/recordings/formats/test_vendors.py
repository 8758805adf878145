"""EGI, ANT Neuro, Curry, GDF, Nihon Kohden and Persyst, and the formats that are refused."""

import shutil
import struct

import mne
import numpy as np
import pytest

from rtscreen import read
from rtscreen.recordings.formats import catalog
from tests.recordings.makers import NAMES, eeg, events, gaps, patch, refused, said

PERSYST = "sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2"
REAL = {  # MNE's reader; rate, seconds and channels; EEG and ear channels; reference
    "test_egi_pns.mff": ("egi", 250, 13.95, 265, 257, "Cz"),
    "test_CA_208.cnt": ("ant", 1000, 4.03, 88, 63, "CPz"),
    "test_bdf_stim_channel Curry 8.cdt": ("curry", 500, 10, 3, 3, ""),
    f"{PERSYST}.lay": ("persyst", 200, 4.24, 83, 23, ""),
    "MB0400FU.EEG": ("nihon", 200, 29, 25, 21, "scalp"),
}


@pytest.fixture
def real(data):
    return data / "more-formats"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", REAL)
def test_real_files_equal_mne_and_print_nothing(real, name, capfd):
    reader, sfreq, seconds, channels, electrodes, reference = REAL[name]
    ours = read(real / name)
    rows = [row for row, channel in enumerate(ours.layout.channels) if channel.kind in ("eeg", "ear")]
    assert (ours.sfreq, len(ours.data), len(rows), ours.layout.reference) == (
        sfreq,
        channels,
        electrodes,
        reference,
    )
    assert (ours.seconds, capfd.readouterr().out) == (pytest.approx(seconds, abs=0.006), "")
    theirs = getattr(mne.io, f"read_raw_{reader}")(real / name, verbose="error")
    np.testing.assert_allclose(ours.data[rows], theirs.get_data()[rows] * 1e6, 1e-6, 1e-6)
    assert sorted(events(ours)) == sorted(
        (round(one["onset"], 3), one["description"]) for one in theirs.annotations
    )


@pytest.mark.slow
@pytest.mark.parametrize("stem", ["MB0400FU", PERSYST, "test_bdf_stim_channel Curry 8"])
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_any_file_of_a_recording_in_any_letter_case(real, tmp_path, stem, case):
    expected = read(real / next(name for name in REAL if name.startswith(stem)))
    for file in real.glob(f"{stem}.*"):
        shutil.copyfile(file, tmp_path / case(file.name))
    for recording in map(read, tmp_path.iterdir()):
        assert (recording.layout, recording.markers) == (expected.layout, expected.markers)
        np.testing.assert_array_equal(recording.data, expected.data)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["test_CA_208.cnt", "MB0400FU.EEG", "test_1ch.gdf"])
@pytest.mark.parametrize("share", [0.01, 0.5])
def test_a_cut_file_is_refused_or_gives_its_start(real, tmp_path, name, share):
    whole = (real / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: int(share * len(whole))])
    options = {"channels": "Cz"} if name.endswith("gdf") else {}
    try:
        cut = read(tmp_path / name, **options).data
    except ValueError as error:
        assert "again" in str(error)
    else:
        np.testing.assert_array_equal(cut, read(real / name, **options).data[:, : cut.shape[1]])


def test_gdf(real):
    assert "None of its channels is EEG (ECG)" in refused(real / "test_1ch.gdf")
    ours = read(real / "test_1ch.gdf", channels="Cz")
    assert (ours.sfreq, ours.seconds) == (150, 30)
    np.testing.assert_allclose(
        ours.data, mne.io.read_raw_gdf(real / "test_1ch.gdf", verbose="error").get_data() * 1e6
    )


@pytest.mark.parametrize(
    ("version", "dtype", "bits", "span", "uv"), [(4, ">f4", 0, 0, 1), (2, ">i2", 16, 4096, 1 / 16)]
)
@pytest.mark.parametrize("count", [64, 129])
def test_egi_simple_binary(tmp_path, version, dtype, bits, span, uv, count):
    counts = np.round(eeg(count) / uv) * (np.arange(count) < 128)[:, None]
    header = struct.pack(">i6hi5hih", version, 2020, 1, 2, 3, 4, 5, 0, 256, count, 1, bits, span, 1024, 1)
    samples = np.vstack([counts, np.arange(1024) == 512]).T.astype(dtype)
    (tmp_path / "a.raw").write_bytes(header + b"eyec" + samples.tobytes())
    recording = read(tmp_path / "a.raw")
    np.testing.assert_allclose(recording.data[:count], counts * uv, atol=1e-4)
    assert (recording.layout.reference, events(recording)) == ("Cz", [(2, "eyec")])
    assert recording.layout.channels[recording.ch_names.index("Fp1")].label == {64: "E10", 129: "E22"}[count]
    assert "continuous" in refused(patch(tmp_path / "a.raw", 3, bytes([version + 1])))


def write_persyst(folder, encoding="utf-8", **changes):
    facts = {
        "File": r"C:\EEG\old.dat",
        "SamplingRate": 256,
        "Calibration": 0.01,
        "WaveformCount": 4,
        "DataType": 0,
    }
    lines = ["[FileInfo]", *(f"{name}={value}" for name, value in (facts | changes).items()), "[ChannelMap]"]
    lines += [f"{name}-Ref={place}" for place, name in list(enumerate(NAMES, 1))[::-1]]
    lines += ["[Comments]", "1.0,0,0,65543,müde, unruhig", "[SampleTimes]", "0=100", "256=101", "512=160"]
    (folder / "a.lay").write_text("\r\n".join(lines), encoding)
    np.round(eeg().T * 100).astype("<i2").tofile(folder / "a.dat")
    return folder / "a.lay"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_persyst_with_no_patient_a_shuffled_map_and_a_pause(tmp_path, encoding):
    recording = read(write_persyst(tmp_path, encoding))
    np.testing.assert_allclose(recording.data, eeg(), atol=1e-4)
    assert (recording.ch_names, events(recording), gaps(recording)) == (
        NAMES,
        [(1, "müde, unruhig")],
        [(2, 0)],
    )
    assert "another format" in refused(write_persyst(tmp_path, FileType="EDF"))
    assert "no calibration" in refused(write_persyst(tmp_path, Calibration=""))


def test_missing_companions_are_named(real, tmp_path):
    for name in ("MB0400FU.EEG", "test_bdf_stim_channel Curry 8.cdt"):
        shutil.copyfile(real / name, tmp_path / f"a{name[-4:]}")
    assert ".cdt.dpa file of this recording is missing" in refused(tmp_path / "a.cdt")
    alone = read(tmp_path / "a.EEG")
    assert said(alone, ".21E file is missing") and alone.layout.channels[alone.ch_names.index("Cz")].located


@pytest.mark.parametrize(("name", "extra"), list(zip(REAL, ["egi", "ant", "curry"], strict=False)))
def test_a_missing_package_names_its_extra(real, monkeypatch, name, extra):
    monkeypatch.setattr(catalog, "find_spec", lambda _: None)
    assert f"pip install 'rtscreen[{extra}]'" in refused(real / name)


@pytest.mark.parametrize(("name", "maker"), [("a.erd", "Natus"), ("a.E", "Natus"), ("a.sdy", "Compumedics")])
def test_a_closed_format_says_how_to_export(tmp_path, name, maker):
    (tmp_path / name).write_bytes(bytes(range(256)))
    for message in (refused(tmp_path / name), refused(tmp_path)):
        assert maker in message and "export it as EDF+" in message


@pytest.mark.parametrize(("text", "encoding"), [("閉眼", "cp932"), ("Yeux fermés", "cp1252")])
def test_a_nihon_kohden_log_in_a_local_code_page(real, tmp_path, text, encoding):
    shutil.copyfile(real / "MB0400FU.EEG", tmp_path / "a.EEG")
    log = (real / "MB0400FU.LOG").read_bytes()
    at = log.index(b"A1+A2 OFF")
    (tmp_path / "a.LOG").write_bytes(log[:at] + text.encode(encoding).ljust(20, b"\0") + log[at + 20 :])
    assert events(read(tmp_path / "a.EEG"))[1] == (1.14, text)
