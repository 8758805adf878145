"""A file through real LSL gives what the file gives."""

import json
import uuid
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19, CAP64, WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.live import plan
from rtscreen.live.files import SessionFiles
from tests.live.sources import command, running
from tests.screening.signals import eeg
from tests.support import refusal, run_json

pytestmark = pytest.mark.slow
KEYS = ("status", "index", "percentile", "model", "windows_total", "windows_used", "usable_seconds")


def replayed(monkeypatch, folder, recording, speed):
    monkeypatch.setattr(plan, "read", lambda *_, **__: recording)
    with running(folder, replay=folder, speed=speed) as session:
        session.stopping.wait()
    return session


def test_live_analyze_and_the_written_file_agree(data, tmp_path):
    source = data / "husm/MDD02_EC.edf"
    live = run_json("live", "--replay", source, "--speed", 30, "--no-display", "--out", tmp_path)
    assert (live["samples_received"], live["samples_lost"], live["status"]) == (135 * 256, 0, "uncalibrated")
    for path in (source, live["recording"]):
        offline = run_json("analyze", path)
        assert [offline[key] for key in KEYS] == [live[key] for key in KEYS]

    stream = next(s for s in pyxdf.load_xdf(live["recording"])[0] if s["info"]["type"] == ["EEG"])
    np.testing.assert_array_equal(stream["time_series"].T, rtscreen.read(source).data.astype(np.float32))
    files = SessionFiles(next(tmp_path.glob("*.xdf")))
    header, *rows = map(json.loads, files.windows.read_text().splitlines())
    assert (header["version"], len(rows)) == (1, live["windows_total"])
    assert np.median([row["score"] for row in rows if row["score"] is not None]) == live["index"]
    assert files.read_summary()["result"]["index"] == live["index"]


def test_another_process_receives_a_replay_whole_with_its_markers_and_its_end(data, tmp_path):
    source, name = data / "formats/xdf/ssvep_example.xdf", uuid.uuid4().hex
    with command("replay", source, "--name", name, "--speed", 40) as replay:
        replay.stderr.readline()
        with running(tmp_path, stream=name) as session:
            session.stopping.wait()
        assert replay.wait() == 0
    original, copy = rtscreen.read(source), rtscreen.read(session.files.recording)
    np.testing.assert_array_equal(copy.data, original.data.astype(np.float32))
    assert [marker.text for marker in copy.markers] == [marker.text for marker in original.markers]
    np.testing.assert_allclose([m.time for m in copy.markers], [m.time for m in original.markers], atol=1e-6)
    assert copy.layout.replayed


def test_blocks_gaps_and_a_change_of_layout_survive_a_replay(monkeypatch, tmp_path):
    samples, times = eeg(45), np.arange(45 * 250) / 250
    chunks = [Chunk(samples[:, :5000], times[:5000]), Chunk(samples[:, 5100:], times[5100:], True, 100)]
    layout = Layout(500.0, identify(CAP19), simulated=True)
    later = Recording(
        layout, 10_000, 20, lambda: iter([Chunk(eeg(20, CAP19, 500), 50 + np.arange(10_000) / 500, True)])
    )
    markers = (Marker(0, "block/start/eyes-open"), Marker(2, "block/start/eyes-closed"))
    first = replace(layout, sfreq=250.0, channels=identify(WEARABLE))
    recording = Recording(first, 11_150, 70, lambda: iter(chunks), markers, continuations=(later,))

    session = replayed(monkeypatch, tmp_path, recording, 50)
    live = session.outcome.result
    assert (live.windows_total, live.windows_used, live.simulated) == (22, 20, True)
    for source in (recording, session.files.recording):
        offline = rtscreen.analyze(source, model="wearable")
        assert [getattr(offline, key) for key in KEYS] == [getattr(live, key) for key in KEYS]
    assert any("came back changed" in note for note in live.notes)


def test_an_hour_of_64_channels_at_2_khz_reaches_the_disk_bit_for_bit(monkeypatch, tmp_path):
    pool = np.random.default_rng(0).normal(0, 20, (64, 100_003)).astype(np.float32)

    twice = np.tile(pool, 2)

    def expected(start, count):
        return twice[:, start % pool.shape[1] :][:, :count]

    def chunks():
        return (Chunk(expected(at, 8000), np.arange(at, at + 8000) / 2000) for at in range(0, total, 8000))

    total = 3600 * 2000
    recording = Recording(Layout(2000.0, identify(CAP64), simulated=True), total, 3600, chunks)
    session = replayed(monkeypatch, tmp_path, recording, 1000)
    try:
        position = 0
        for chunk in rtscreen.read(session.files.recording).chunks():
            assert not chunk.gap
            assert np.array_equal(chunk.data, expected(position, len(chunk)))
            position += len(chunk)
    finally:
        session.files.recording.unlink()
    assert (position, session.outcome.document["samples_lost"]) == (total, 0)
    assert session.outcome.result.windows_total == 3600 - 14


def test_bad_input_gets_one_message_and_leaves_no_file(tmp_path):
    (tmp_path / "letter.edf").write_text("Dear colleague,\nhere is no EEG.\n" * 40)
    out = ("--out", tmp_path / "out", "--no-display", "--json")
    for arguments, word in [
        (("analyze", tmp_path / "absent.edf"), "absent.edf"),
        (("analyze", tmp_path / "letter.edf"), "letter.edf"),
        (("live", "--replay", tmp_path / "absent.edf", *out), "absent.edf"),
        (("live", "--stream", "nobody", *out), "No LSL stream is named 'nobody'"),
        (("live", *out), "Name one source"),
        (("live", "--device", "simulator:7", *out), "3, 19, 32 or 64"),
        (("live", "--device", "simulator", "--model", "none", *out), "no model 'none'"),
    ]:
        message = refusal(*arguments)
        assert word in message
        assert len(message.splitlines()) == 1
    assert not list(tmp_path.glob("out/*"))
