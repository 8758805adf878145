"""The report's sheet on the signal: traces, impedances, the check of the cap, and edits."""

import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import rtscreen
from rtscreen.core import cap_steps, impedance
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19, CAP64
from rtscreen.core.positions import known_positions
from rtscreen.core.recording import Recording, Seekable
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.quality.cap_check import CapAnswer, CapVerdict
from rtscreen.recordings.edited import with_edits
from rtscreen.recordings.edits import Edit
from rtscreen.report.sections.traces import choose_seconds, traces
from rtscreen.report.subject import Subject
from rtscreen.screening.model import load_model
from rtscreen.screening.result import Result
from tests.report.pages import reported, screened, simulated

pytestmark = pytest.mark.slow


def _subject(recording, starts, scores, window_s=15, model="wearable"):
    """A subject with the given windows, which saves screening it."""
    starts, scores = np.array(starts, float), np.array(scores, float)
    index = float(np.nanmedian(scores)) if np.isfinite(scores).any() else None
    result = Result(
        status="withheld" if index is None else "uncalibrated",
        index=index,
        reason="",
        model=model,
        model_hash="",
        windows_total=len(starts),
        windows_used=int(np.isfinite(scores).sum()),
        usable_seconds=60,
    )
    windows = np.array([starts, starts + window_s, scores])
    description = load_model(model).description
    return Subject(result=result, recording=recording, model=description, site=None, windows=windows)


def _points(path):
    """The pixels of a path that has no break."""
    return np.array(re.findall(r"-?\d+", path), float).reshape(-1, 2).cumsum(axis=0) / 10


@pytest.mark.parametrize("model", ["wearable", "cap19-2"])
def test_a_trace_read_against_its_scale_is_the_eeg_of_that_time_with_negative_up(data, model):
    recording = rtscreen.read(data / "second-lab/K00.edf")
    found = traces(_subject(recording, [0, 20, 40], [0.1, 0.5, 0.9], model=model))
    expected = recording.data[recording.layout.eeg_rows]
    expected = expected - expected.mean(axis=0) * (model == "cap19-2")
    for hz, kind in ((1, "high"), (40, "low")):
        expected = signal.sosfilt(signal.butter(4, hz, kind, fs=500, output="sos"), expected)
    for hz in (50, 50, 60, 60):
        expected = signal.lfilter(*signal.iirnotch(hz, 25, fs=500), expected)
    [panel] = found.panels
    assert (found.time.ticks[0][1], found.time.ticks[-1][1], len(panel)) == ("0:20", "0:30", 19)
    for trace in panel:
        down_uv = _points(trace.path)[:, 1] * found.row_uv / found.row_px
        wanted = expected[recording.ch_names.index(trace.name), 10_000:15_000:3]
        assert np.abs(down_uv - wanted).max() < 0.01 * found.row_uv
        assert _points(trace.path)[[0, -1], 0] == pytest.approx([found.time.start, found.time.end], abs=0.5)


def test_the_seconds_shown_were_scored():
    markers = [Marker(100, "block/start/eyes-closed")]
    recording = simulated(1, markers=markers)
    outside_rest = _subject(recording, [0, 110, 130, 150], [0.5, np.nan, 0.1, 0.8])
    assert choose_seconds(outside_rest) == ((150, 160), True)
    short = _subject(recording, [110, *range(200, 207)], [0.5, *[0.4] * 3, *[0.6] * 4], window_s=4)
    assert choose_seconds(short) == ((200, 210), True)
    assert choose_seconds(_subject(recording, [0, 120], [np.nan] * 2)) == ((120, 130), False)


@pytest.mark.parametrize("count", [3, 19, 64, 200])
def test_any_cap_is_laid_out_left_to_right_on_panels_that_fit_a_page(count):
    names = list(dict.fromkeys([*CAP19, *CAP64, *known_positions()]))[:count]
    samples = np.random.default_rng(0).normal(0, 20, (count, 2000))
    samples[0, 500:600], samples[1], samples[2, 900] = np.nan, 0, 1e9
    found = traces(_subject(Recording.from_array(samples, Layout(128, identify(names))), [0], [0.5]))
    drawn = [trace for panel in found.panels for trace in panel]
    assert {trace.name for trace in drawn} == set(names[:64]) and found.left_out == max(0, count - 64)
    sides = [np.sign(known_positions()[trace.name][0].round(6)) for trace in drawn]
    assert sides == sorted(sides)
    assert all(panel[-1].y_px < 700 for panel in found.panels) and found.row_px >= 20
    assert next(trace.path.count("M") for trace in drawn if trace.name == names[0]) == 2


def test_impedances_and_the_check_of_the_cap_are_printed_and_are_no_gap(tmp_path, monkeypatch):
    markers = [
        Marker(9.996, impedance.START),
        impedance.values_marker(9.996, {"FC2": 4.24, "AFz": 180.0, "<F2>": None}),
        Marker(20, impedance.END),
        *cap_steps.cap_markers(20),
    ]
    recording = simulated(81, markers=markers)
    chunks = list(recording.chunks())
    chunks[1:3] = [replace(chunks[2], gap=True, lost=2500)]
    subject = _subject(replace(recording, chunks=lambda: iter(chunks)), [30], [0.5])
    page = reported(tmp_path, subject)
    for words in ("last at 0:10", "FC2 4.2 AFz 180 <F2> no reading", "No gaps.", "confirmed, at 0:20"):
        assert words in page.signal
    assert "Markers None" in page.text and "rtscreen erp" not in page.text
    assert "No fault was found" in page.first

    backwards = CapVerdict((CapAnswer("front-back", "wrong", "It is on backwards."),), "backwards")
    monkeypatch.setattr("rtscreen.report.sections.fitting.recorded_cap_check", lambda _: backwards)
    page = reported(tmp_path, subject)
    assert "Check of the cap It is on backwards." in page.first and "put it right" in page.first
    assert "Failed, at 0:20" in page.signal


def test_an_edited_recording_says_so_with_its_edits_and_the_unedited_result(tmp_path):
    edits = [Edit(kind="bad", start_s=2, stop_s=5), Edit(kind="eyes-closed", start_s=1, stop_s=44)]
    edits.append(Edit(kind="bad-electrode", electrode="F2"))
    page = reported(tmp_path, screened(with_edits(simulated(), edits)))
    unedited = screened(simulated())
    assert "Withheld" in page.first
    assert f"Without the edits: Uncalibrated, with an index of {unedited.result.index:.3f}." in page.first
    for words in ("Left out as bad 0:02–0:05", "as eyes closed 0:01–0:44", "Marked as bad F2", "No gaps."):
        assert words in page.signal
    assert "edit/" not in page.text
    assert "edit" not in reported(tmp_path, unedited).text.lower()


def test_a_day_takes_little_more_memory_and_room_than_ten_minutes(tmp_path):
    piece, costs = simulated(10), []
    for seconds in (600, 86_400):

        def since(start_s, seconds=seconds):
            first = int(max(start_s, 0) // 10 * 10)
            return (Chunk(piece.data, piece.times + at) for at in range(first, seconds, 10))

        markers = tuple(Marker(at, f"event {at}") for at in range(0, seconds, 60))
        recording = Recording(piece.layout, 250 * seconds, seconds, Seekable(since), markers)
        subject = _subject(recording, range(seconds - 14), np.linspace(0, 1, seconds - 14))
        if costs:
            tracemalloc.start()
        page = reported(tmp_path, subject)
        costs.append((len(page.source), tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    assert "From 11:59:5" in page.signal and "Missing." not in page.text
    assert costs[1][0] < 1.2 * costs[0][0] and costs[1][1] < 50e6  # the day's samples are 518 MB
