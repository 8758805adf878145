"""Blocks from annotations and from BIDS, and parts of a recording."""

import shutil
from dataclasses import replace

import edfio
import numpy as np
import pytest

import rtscreen
from rtscreen import InputError, read
from rtscreen.core.markers import Marker, blocks
from rtscreen.core.recording import Recording
from rtscreen.recordings.export.exporter import Target, export
from rtscreen.recordings.part import part
from rtscreen.recordings.summary import summarise
from tests.recordings.makers import NAMES, eeg, events, said, write_edf, write_table, write_xdf_session
from tests.support import refusal, run, run_json


def spans(recording):
    return [(one.name[5:], round(one.start, 1), round(one.end, 1)) for one in blocks(recording.markers)]


def annotated(path, data, labels, notes):
    signals = [
        edfio.EdfSignal(row, 256, label=name, physical_dimension="uV")
        for row, name in zip(data, labels, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


@pytest.fixture(scope="module")
def joined(data, tmp_path_factory):
    """20 s of open eyes, 40 s of closed ones, and 20 s of open ones that nothing marks."""
    opened, closed = (read(data / "husm" / f"H03_{state}.edf") for state in ("EO", "EC"))
    samples = np.hstack([opened.data[:19, :5120], closed.data[:19, :10240], opened.data[:19, 5120:10240]])
    path = tmp_path_factory.mktemp("eyes") / "joined.edf"
    return annotated(path, samples, closed.ch_names[:19], [(0, None, "EO"), (20, 40, "Eyes shut")])


@pytest.mark.parametrize("kind", ["edf", "fif", "bids"])
def test_a_duration_is_no_further_event_and_survives_export(tmp_path, kind):
    notes = [(1, 8, "Eyes Closed"), (12, 8, "Eyes Open")]
    recording = read(annotated(tmp_path / "a.edf", eeg(4, 5120), NAMES, notes))
    files = export(recording, Target(kind, tmp_path / "out"), lambda _: []).files
    for one in (recording, read(next(file for file in files if file.suffix in (".edf", ".fif")))):
        assert spans(one) == [("closed", 1, 9), ("open", 12, 20)]
        assert summarise(one)["event_counts"] == {"Eyes Closed": 1, "Eyes Open": 1}


@pytest.mark.slow
@pytest.mark.parametrize("own_codes", [False, True])
def test_the_events_of_a_public_cohort(data, tmp_path, own_codes):
    shutil.copytree(data / "bids-layout", tmp_path / "ds", copy_function=shutil.copyfile)
    folder = tmp_path / "ds" / "sub-001" / "eeg"
    folder.chmod(0o755)
    rows = [line.split("\t") for line in next(folder.glob("*events.tsv")).read_text().splitlines()[1:]]
    codes = [(float(row[0]), row[-1]) for row in rows] * own_codes
    path = write_edf(folder / "sub-001_task-Rest_run-01_eeg.edf", eeg(4, 128 * 502), 128, annotations=codes)
    recording = read(path)
    assert len(recording.markers) == len(rows)
    assert spans(recording) == [
        ("open", 20.7, 88.0),
        ("closed", 108.0, 175.2),
        ("closed", 186.7, 253.9),
        ("open", 268.1, 335.4),
        ("closed", 347.3, 414.6),
        ("open", 427.5, 494.8),
    ]
    assert (recording.layout.reference, recording.mains_hz, recording.notes) == ("scalp", 60, ())


@pytest.mark.parametrize("suffix", ["edf", "csv", "xdf"])
def test_sidecars_are_inherited_whatever_the_format(tmp_path, suffix):
    (folder := tmp_path / "sub-7" / "ses-1" / "eeg").mkdir(parents=True)
    path = folder / f"sub-7_ses-1_task-rest_eeg.{suffix}"
    if suffix == "csv":
        write_table(path, None, eeg(4, 5120) / 1000)
    elif suffix == "edf":
        write_edf(path, eeg(4, 5120))
    else:
        write_xdf_session(read(write_edf(tmp_path / "a.edf", eeg(4, 5120))), path)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-rest_eeg.json").write_text('{"SamplingFrequency": 256, "EEGReference": "FCz"}')
    (tmp_path / "task-other_eeg.json").write_text('{"EEGReference": "average"}')
    (folder / "sub-7_ses-1_task-rest_run-2_events.tsv").write_text("onset\ttrial_type\n1\tEO\n")
    (folder / "sub-7_ses-1_task-rest_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n2\t9\tcue\teyes_closed\n3\tn/a\tn/a\t5\nn/a\t0\tx\t1\n99\t0\tx\t1\n"
    )
    (folder / "sub-7_ses-1_task-rest_channels.tsv").write_text(
        "name\ttype\tunits\tstatus\nFP1\tVEOG\tmV\tgood\nCz\tEEG\tmV\tbad\nO1\tn/a\tmV\tn/a\nO2\tEEG\tmV\tgood\n"
    )
    recording = read(path)
    assert (spans(recording), events(recording)[1]) == ([("closed", 2, 11)], (3, "5"))
    assert (recording.layout.eeg_rows, recording.marked_bad, recording.layout.reference) == (
        [1, 2, 3],
        ("Cz",),
        "FCz",
    )
    np.testing.assert_allclose(recording.data, eeg(4, 5120), atol=0.01)
    assert said(recording, "1 events of its events.tsv lie after")


def test_a_broken_sidecar_costs_a_warning(tmp_path):
    (tmp_path / "rest_events.tsv").write_text("when\twhat\n1\tEC\n")
    (tmp_path / "rest_eeg.json").write_text("{")
    recording = read(write_edf(tmp_path / "rest.edf", eeg()))
    assert said(recording, "no column 'onset'") and said(recording, "not valid JSON")


def test_a_part_holds_its_samples_events_and_the_blocks_that_began_earlier(tmp_path):
    notes = [(1, 12, "EC"), (2, None, "a"), (8, None, "b"), (15, None, "EO")]
    whole = read(annotated(tmp_path / "a.edf", eeg(4, 5120), NAMES, notes))
    cut = part(whole, 5, 14)
    np.testing.assert_array_equal(cut.data, whole.data[:, 1280:3584])
    assert (cut.n_samples, cut.seconds, cut.times[0]) == (2304, pytest.approx(9), 0)
    assert [(one.name, one.start, one.end) for one in cut.blocks()] == [("eyes-closed", -4, 8)]
    assert (3, "b") in events(cut) and "a" not in dict(events(cut)).values()
    assert said(part(whole, 5, 500), "from 5 to 20 s")
    assert part(whole, None, 1).markers == ()


def test_a_part_of_a_session_keeps_its_running_block_and_its_later_layout(tmp_path):
    first = read(write_edf(tmp_path / "a.edf", eeg(4, 2560)))
    later = replace(first, chunks=lambda: (replace(one, times=one.times + 12) for one in first.chunks()))
    texts = "block/start/attention", "block/start/eyes-closed", "session/pause", "session/resume"
    whole = replace(first, continuations=(later,), markers=tuple(map(Marker, (0, 2, 3, 7), texts)))
    cut = part(whole, 5, 15)
    assert (spans(cut)[-1], [one.n_samples for one in (cut, *cut.continuations)]) == (
        ("closed", 2, np.inf),
        [1280, 768],
    )
    assert (part(whole, 13, None).n_samples, cut.markers[0].text) == (2304, texts[1])


@pytest.mark.parametrize(
    ("start", "stop", "words"),
    [
        (3, 3, "not after"),
        (-1, 2, "0 or more"),
        (np.nan, None, "0 or more"),
        (None, 0, "later stop"),
        (4, 9, "4 s long"),
    ],
)
def test_a_range_without_samples(tmp_path, start, stop, words):
    with pytest.raises(InputError, match=words):
        part(read(write_edf(tmp_path / "a.edf", eeg())), start, stop)


@pytest.mark.slow
def test_files_marks_and_replay_agree(joined, tmp_path):
    recording = read(joined)
    result = rtscreen.analyze(recording)
    assert (result.usable_seconds, result.findings) == (40, ())
    pipeline = rtscreen.Pipeline(recording.ch_names, 256)
    pipeline.push(recording.data)
    for mark in ((60, "EC stop"), (20, "closed eyes")):
        pipeline.mark(*mark)
    live = run_json("live", "--replay", joined, "--speed", 30, "--no-display", "--out", tmp_path)
    assert (
        pipeline.result().index == live["index"] == rtscreen.analyze(live["recording"]).index == result.index
    )


@pytest.mark.slow
def test_a_replay_of_repeated_events_equals_the_file(joined, tmp_path):
    path = annotated(tmp_path / "sub-1_eeg.edf", read(joined).data, read(joined).ch_names, [])
    rows = [f"{at}\tn/a\tEyes Closed: Every 500 ms" for at in np.r_[20:38:0.5, 43:60:0.5]]
    (tmp_path / "sub-1_events.tsv").write_text("\n".join(["onset\tduration\ttrial_type", *rows]))
    result = rtscreen.analyze(path)
    live = run_json("live", "--replay", path, "--speed", 30, "--no-display", "--out", tmp_path / "out")
    assert (live["index"], live["usable_seconds"], result.usable_seconds) == (result.index, 35, 35)


@pytest.mark.slow
def test_start_and_stop_on_the_command_line(joined, tmp_path):
    whole = read(joined)
    expected = rtscreen.analyze(Recording.from_array(whole.data[:, 22 * 256 : 58 * 256], whole.layout))
    result = run_json("analyze", joined, "--start", 22, "--stop", 58, "--report", tmp_path / "a.html")
    assert result["index"] == expected.index is not None
    assert "from 22 to 58 s" in (tmp_path / "a.html").read_text("utf-8")
    done = run("features", joined, "--stop", 20, "--set", "power", "--json")
    assert '"power/alpha/O1"' in done.stdout and "from 0 to 20 s" in done.stderr
    assert "80 s long" in refusal("analyze", joined, "--start", 90)
