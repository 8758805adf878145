"""Random access, the overview strip, and edits."""

import errno
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings import edits
from rtscreen.recordings.edited import with_edits
from rtscreen.recordings.edits import Edit, add_edit, read_edits, undo_edit
from rtscreen.recordings.export.exporter import Target, export
from rtscreen.recordings.part import part
from rtscreen.recordings.recorder import Recorder
from rtscreen.screening.overview import Overview
from tests.recordings.makers import NAMES, eeg, gaps, refused, write_edf


def bad(start, stop, kind="bad"):
    return Edit(kind=kind, start_s=start, stop_s=stop)


def assert_random_access(recording):
    for start in np.random.default_rng(0).uniform(-1, recording.seconds, 8):
        chunks, inside = recording.between(start, start + 3)[1:], abs(recording.times - start - 1.5) < 1.5
        assert np.array_equal(
            np.hstack([recording.data[:, :0], *(one.data for one in chunks)]), recording.data[:, inside]
        )
    assert recording.times[-1] - next(recording.since(recording.times[-1])).times[0] < recording.seconds / 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "bdf/biosemi_17ch_256hz.bdf",
        "edf/bv_export_edf+.edf",
        "brainvision/test.vhdr",
        "eeglab/eeglab_data.set",
        "cnt/asalab_export_neuroscan.cnt",
        "xdf/ssvep_example.xdf",
    ],
)
def test_any_stretch_equals_that_of_the_whole_file(data, name):
    assert_random_access(rtscreen.read(data / "formats" / name))


def test_a_session_with_gaps_is_entered_anywhere_and_surveyed(tmp_path):
    recorder, signal = Recorder(tmp_path / "a.xdf", "a", Layout(256, identify(NAMES))), eeg(4, 5120)
    for at in range(5):
        recorder.write(
            Chunk(signal * [[1], [1], [1], [at != 3]], 9 + 25 * at + np.arange(5120) / 256, at > 0, 1280)
        )
    recorder.write(Marker(39, "block/start/eyes-open"))
    recorder.close()
    assert_random_access(recording := rtscreen.read(tmp_path / "a.xdf"))
    overview = Overview(recording)
    assert overview.strip(24)["fault_share"] == [None] * 24
    while overview.advance():
        pass
    strip = overview.strip(24)
    assert strip["blocks"] == [{"name": "eyes-open", "start": 30, "end": 120}]
    assert strip["gaps"][0] == {"start": 20, "end": 25} and strip["fault_share"][4] is None
    flat = [start for start, _, names in overview.faulty_seconds(0, 120) if "O2" in names]
    assert flat == list(range(75, 95)) and strip["fault_share"][16] >= 0.25


@given(st.lists(st.tuples(st.integers(0, 290), st.integers(1, 150)), min_size=1, max_size=5))
def test_a_bad_stretch_loses_exactly_its_samples(spans):
    whole, kept = Recording.from_array(eeg(4, 300), Layout(10, identify(NAMES))), np.ones(300, bool)
    edited = with_edits(whole, [bad(start / 10, (start + size) / 10) for start, size in spans])
    for start, size in spans:
        kept[start : start + size] = False
    assert np.array_equal(edited.data, whole.data[:, kept]) and edited.n_samples == kept.sum()
    assert [round(10 * time) for time, _ in gaps(edited)] == (
        np.flatnonzero(kept[1:] > kept[:-1]) + 1
    ).tolist()


def test_a_stretch_marked_as_eyes_closed_outranks_blocks_and_assumptions():
    def blocks(recording):
        return [(one.name, one.start, min(one.end, 99)) for one in recording.blocks()]

    whole, edit = Recording.from_array(eeg(4, 900), Layout(10, identify(NAMES))), bad(20, 50, "eyes-closed")
    assert blocks(with_edits(whole, [edit])) == [("eyes-closed", 20, 50)]
    edited = with_edits(replace(whole, markers=(Marker(5, "block/start/eyes-open"),)), [edit])
    assert blocks(edited) == [("eyes-open", 5, 20), ("eyes-closed", 20, 50), ("eyes-open", 50, 99)]
    assert blocks(part(edited, 60, None)) == [("eyes-open", -10, 99)]


def test_edits_are_stored_beside_the_file_and_undone(tmp_path, monkeypatch):
    path = write_edf(tmp_path / "a.edf", eeg())
    before, recording = path.read_bytes(), rtscreen.read(path)
    add_edit(path, recording, bad(1, 2))
    assert len(add_edit(path, rtscreen.read(path), Edit(kind="bad-electrode", electrode="O1"))) == 2
    other = rtscreen.read(path, sfreq=128, channels="F3,F4,C3,C4")
    assert (gaps(other), other.layout.bad_electrodes) == ([(4, 256)], ("C3",))
    assert not gaps(rtscreen.read(path, edited=False))
    for wrong in (bad(4, 5), Edit(kind="bad-electrode", electrode="Pz")):
        with pytest.raises(rtscreen.InputError):
            add_edit(path, recording, wrong)
    assert undo_edit(path, recording) == read_edits(path, recording) == (bad(1, 2),)
    assert path.read_bytes() == before
    assert "move a.edf.edits.json away" in refused(write_edf(path, eeg(4, 2048)))
    assert undo_edit(path, recording) == () and list(tmp_path.iterdir()) == [path]

    def read_only(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(edits, "write_private", read_only)
    with pytest.raises(rtscreen.InputError, match="Copy the recording to a folder"):
        add_edit(path, recording, bad(1, 2))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["edf", "fif", "bids"])
def test_an_export_carries_the_edits(tmp_path, kind):
    whole = Recording.from_array(eeg(4, 5120), Layout(256, identify(NAMES)))
    marks = [bad(2, 3), bad(5, 15, "eyes-closed"), Edit(kind="bad-electrode", electrode="O1")]
    done = export(with_edits(whole, marks), Target(kind, tmp_path / "out_raw"), lambda _: [])
    again = rtscreen.read(next(file for file in done.files if file.suffix in (".edf", ".fif")))
    assert (gaps(again), again.marked_bad) == ([(3, 256)], ("O1",))
    assert [(one.start, one.end) for one in again.blocks()] == [(5, 15)]


@pytest.mark.slow
def test_what_is_marked_bad_enters_no_result_or_measure(data):
    real = rtscreen.read(data / "second-lab" / "K00.edf")
    marks, results, values = [bad(20, 24), Edit(kind="bad-electrode", electrode="F3")], [], []
    for gain in (1, 3):
        signal = real.data.copy()
        signal[:, 10_000:12_000] *= gain
        signal[real.ch_names.index("F3")] *= gain - 1 or 1
        whole = Recording.from_array(signal, real.layout)
        results.append(rtscreen.analyze(with_edits(whole, marks), model="cap19"))
        values.append(rtscreen.measure(with_edits(whole, marks), "power"))
    assert results[0].index == pytest.approx(results[1].index) and values[0] == pytest.approx(values[1])
    (finding,) = (one for one in results[1].findings if one.code == "bad-channels")
    assert "F3 is marked as bad" in finding.text and "Interpolated" in finding.text
    plain, stored = rtscreen.analyze(whole, model="cap19").to_dict(), results[1].to_dict()
    assert stored["unedited"] == plain and "unedited" not in plain
    assert type(results[1]).from_dict(stored).to_dict() == stored
    assert any(note.startswith("Edited in review") for note in stored["notes"])
