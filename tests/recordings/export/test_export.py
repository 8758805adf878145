import json
import os
from dataclasses import replace

import edfio
import mne
import mne_bids
import numpy as np
import pytest

from rtscreen import InputError, read
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings.export.exporter import Target, export
from tests.recordings.makers import eeg, events, gaps

pytestmark = pytest.mark.filterwarnings("ignore")
FORMATS = ["edf", "fif", "bids"]
DATA = eeg(5, 1001) + np.array([[0], [60_000], [0], [0], [0]])
SLOTS = np.r_[:400, 500:1101]
MARKERS = [(-3, "block/start/eyes-closed"), (-2, "1"), (1, "2"), (3, '=müde\t"x"'), (4, "note/Ann Lee moved")]


def session():
    """A simulated session with a gap, on a clock that runs 0.1% slow."""
    layout = Layout(250.0, identify(["Fp1", "Cz", "O1", "VEOG", "Accel"]), simulated=True)
    times = SLOTS / 250 * 1.001
    chunks = [Chunk(DATA[:, :400], times[:400]), Chunk(DATA[:, 400:], times[400:], True, 100)]
    markers = tuple(Marker(time * 1.001, text) for time, text in MARKERS)
    return Recording(layout, 1001, times[-1] + 1 / 250, lambda: iter(chunks), markers)


def write(recording, kind, folder, **labels):
    target = Target(kind, folder / ("dataset" if kind == "bids" else f"out.{kind}"), **labels)
    files = export(recording, target, lambda _: ["O1"]).files
    return [file for file in files if file.suffix in (".edf", ".fif")]


def in_mne(path, kind):
    if kind == "bids":
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    return mne.io.read_raw(path, verbose="error")


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
def test_mne_reads_samples_events_gaps_and_bad_channels(tmp_path, kind):
    (path,) = write(session(), kind, tmp_path)
    raw = in_mne(path, kind)
    assert (raw.info["sfreq"], raw.ch_names) == (250, ["Fp1", "Cz", "O1", "VEOG", "Accel"])
    step_uv = np.ptp(DATA[:4], axis=1).max() / 65534
    np.testing.assert_allclose(raw.get_data()[:4, SLOTS] * 1e6, DATA[:4], atol=step_uv, rtol=0)
    notes = [
        (round(note["onset"], 4), round(note["duration"], 4), note["description"]) for note in raw.annotations
    ]
    assert {(1, 0, "2"), (1.6, 0.4, "BAD_ACQ_SKIP"), (0, 0, "rtscreen/simulated")} <= set(notes)
    assert (0, 0, "rtscreen/bad-channel/O1") in notes if kind == "edf" else raw.info["bads"] == ["O1"]


@pytest.mark.parametrize("kind", FORMATS)
def test_rtscreen_reads_its_export_as_the_recording_it_was(tmp_path, kind):
    back = read(*write(session(), kind, tmp_path))
    assert (back.layout, back.marked_bad, gaps(back)) == (session().layout, ("O1",), [(2, 100)])
    np.testing.assert_allclose(back.data, DATA, atol=0.005, rtol=0)
    assert events(back) == [(0, "block/start/eyes-closed"), (1, "2"), (3, '=müde "x"'), (4, "note/withheld")]


@pytest.mark.parametrize("kind", FORMATS)
def test_nothing_personal_is_written(tmp_path, kind):
    signals = [edfio.EdfSignal(eeg()[0], 256, label="Cz", physical_dimension="uV")]
    edfio.Edf(signals, patient=edfio.Patient(code="MRN4711", name="Ann_Lee")).write(tmp_path / "Ann Lee.edf")
    write(
        replace(read(tmp_path / "Ann Lee.edf"), markers=(Marker(1, "note/Ann Lee"),)), kind, tmp_path / "out"
    )
    for file in filter(os.path.isfile, (tmp_path / "out").rglob("*")):
        assert not any(word in file.read_bytes() + bytes(file) for word in (b"Lee", b"MRN4711"))
        assert os.name == "nt" or file.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("kind", FORMATS)
def test_nothing_is_overwritten(tmp_path, kind):
    write(session(), kind, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    with pytest.raises(InputError, match="never overwritten"):
        write(replace(session(), markers=()), kind, tmp_path)
    assert before == {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}


@pytest.mark.parametrize("kind", FORMATS)
def test_each_layout_of_a_session_gets_a_file(tmp_path, kind):
    later = Recording.from_array(eeg(1), Layout(512.0, identify(["Oz"])))
    assert sorted(
        read(path).sfreq for path in write(replace(session(), continuations=(later,)), kind, tmp_path)
    ) == [250, 512]


@pytest.mark.parametrize("sfreq", [100, 128, 499.7, 2048, 24414.0625])
def test_edf_holds_odd_rates_flat_channels_and_missing_values(tmp_path, sfreq):
    data = np.vstack([eeg(1, 997), np.zeros(997), eeg(1, 997) * 1e4])
    data[0, 10:20] = np.nan
    recording = Recording.from_array(data, Layout(sfreq, identify(["Fp1", "Cz", "a very long näme indeed"])))
    (path,) = write(recording, "edf", tmp_path)
    edf = edfio.read_edf(path)
    assert edf.is_continuous
    assert "BAD_missing" in [note.text for note in edf.annotations]
    for signal, row in zip(edf.signals, np.nan_to_num(data), strict=True):
        assert signal.sampling_frequency == pytest.approx(sfreq, rel=1e-6)
        np.testing.assert_allclose(signal.data[:997], row, atol=np.ptp(row) / 65534 + 1e-9, rtol=0)


def test_a_dataset_grows_and_other_folders_are_left_alone(tmp_path):
    write(session(), "bids", tmp_path)
    (path,) = write(session(), "bids", tmp_path, subject="P7", task="oddball")
    assert (tmp_path / "dataset" / "participants.tsv").read_text().split() == [
        "participant_id",
        "sub-01",
        "sub-P7",
    ]
    assert json.loads(path.with_suffix(".json").read_text())["EEGChannelCount"] == 3
    assert "\t=" not in path.with_name("sub-P7_task-oddball_events.tsv").read_text("utf-8")
    with pytest.raises(InputError, match="not a BIDS dataset"):
        export(session(), Target("bids", tmp_path), lambda _: [])
    with pytest.raises(InputError, match="letters and digits"):
        write(session(), "bids", tmp_path, subject="../x")


def exported(samples, kind, folder):
    recording = Recording.from_array(samples, Layout(250.0, identify(["Fp1", "Cz", "O1"])))
    done = export(recording, Target(kind, folder / "out"), lambda _: [])
    return next(file for file in done.files if file.suffix in (".edf", ".bdf")), " ".join(done.notes)


@pytest.mark.parametrize("kind", ["edf", "bids"])
@pytest.mark.parametrize("wild", [np.full(750, -187_500), np.linspace(-4e5, 4e5, 30)], ids=["rail", "swing"])
def test_a_moment_far_from_the_eeg_does_not_coarsen_it(tmp_path, kind, wild):
    samples = eeg(3, 5000) + np.array([[30_000], [-9000], [0]])
    samples[:, -len(wild) :] = wild
    path, notes = exported(samples, kind, tmp_path)
    back = in_mne(path, kind).get_data() * 1e6
    np.testing.assert_allclose(back[:, : -len(wild)], samples[:, : -len(wild)], atol=0.051, rtol=0)
    assert f"{len(wild) / 250:.2f} s of values" in notes


def test_a_wide_drift_gets_24_bits_in_bids_and_a_warning_in_edf(tmp_path):
    samples = eeg(3, 5000) + np.linspace(0, 200_000, 5000)
    path, notes = exported(samples, "bids", tmp_path)
    for back in (
        in_mne(path, "bids").get_data() * 1e6,
        read(path).data,
        [one.data for one in edfio.read_bdf(path).signals],
    ):
        np.testing.assert_allclose(back, samples, atol=0.01, rtol=0)
    assert "BDF" in notes and "steps of up to 3.1 µV" in exported(samples, "edf", tmp_path / "more")[1]
