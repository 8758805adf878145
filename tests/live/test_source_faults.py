"""Other programs' streams, and what goes wrong with them, over real LSL."""

import signal
import sys
import time
import uuid

import numpy as np
import pytest

import rtscreen
from rtscreen.live.plan import Plan
from rtscreen.live.session import Session
from rtscreen.streams import discovery, receiver
from rtscreen.streams.inlet import StreamHints
from rtscreen.streams.lsl import now
from tests.live.sources import Amplifier, catch_up, command, gather, line_with, noise, running, search_until
from tests.support import wait_until

pytestmark = pytest.mark.slow


def await_alarm(session):
    wait_until(lambda: "source" in session.alarms())


def test_a_stall_raises_the_alarm_and_the_same_file_goes_on(tmp_path):
    with Amplifier() as amplifier, running(tmp_path, stream=amplifier.name) as session:
        gather(session, 2)
        amplifier.silent = True
        silent_from = amplifier.count
        wait_until(lambda: amplifier.count > silent_from + 350)
        await_alarm(session)
        amplifier.silent = False
        catch_up(session, 1)
        wait_until(lambda: not session.alarms())
    recording = rtscreen.read(session.files.recording)
    numbers = recording.data[-1]
    missing = numbers[-1] - numbers[0] + 1 - len(numbers)
    assert session.outcome.document["samples_lost"] == missing > 300
    assert [chunk.lost for chunk in recording.chunks() if chunk.gap] == [missing]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_source_that_returns_is_one_session_with_no_window_across_the_gap(tmp_path):
    name = uuid.uuid4().hex
    arguments = ("stream", "simulator:3", "--name", name)
    with command(*arguments) as first:
        line_with(first, "Publishing")
        with running(tmp_path, stream=name) as session:
            gather(session, 16.5)
            first.send_signal(signal.SIGKILL)
            await_alarm(session)
            before = wait_until(lambda: session.analysis.progress.result.windows_total)
            with command(*arguments, "-o", "speed=20"):
                wait_until(lambda: session.analysis.progress.result.windows_total > before + 5)
                session.stopping.set()
                session.acquisition.join()
    recording, document = rtscreen.read(session.files.recording), session.outcome.document
    (gap,) = (chunk for chunk in recording.chunks() if chunk.gap)
    assert (document["gaps"], document["samples_lost"]) == (1, gap.lost)
    assert len(recording.times) + gap.lost == pytest.approx(recording.times[-1] * 250 + 1, abs=1)
    starts, ends, _ = session.analysis.screener.track.columns()
    resumed = gap.times[0] + session.acquisition.first_time
    assert not ((starts < resumed - 1e-6) & (ends > resumed)).any()
    assert rtscreen.analyze(recording, model="wearable").windows_total == len(starts)


def test_a_source_that_returns_at_another_rate_starts_a_reported_segment(tmp_path):
    with Amplifier(source_id="serial-1") as first, running(tmp_path, stream=first.name) as session:
        gather(session, 1)
        first.close()
        with Amplifier(first.name, sfreq=500, source_id="serial-1"):
            wait_until(lambda: session.layout.sfreq == 500)
            gather(session, 1)
    recording = rtscreen.read(session.files.recording)
    assert [part.sfreq for part in (recording, *recording.continuations)] == [250, 500]
    assert any("500 Hz, after 4 at 250 Hz" in note for note in session.outcome.result.notes)


def test_markers_stay_within_a_sample_through_drops_nans_a_clock_jump_and_drift(tmp_path):
    with (
        Amplifier(sfreq=1000, drift=100e-6) as amplifier,
        running(tmp_path, stream=amplifier.name) as session,
    ):
        gather(session, 1.5)
        with amplifier.lock:
            at = amplifier.count + 300
            amplifier.dropped = [*range(at + 1010, at + 1020), at + 2550]
            amplifier.nans = range(at + 3010, at + 3050)
            amplifier.jumps = {at + 4450: 10.0}
            amplifier.marked = range(at, at + 8000, 100)
        first = (session.acquisition.first_time - amplifier.origin) * 1000
        wait_until(lambda: first + session.acquisition.samples_received > at + 9000)
    recording, document = rtscreen.read(session.files.recording), session.outcome.document
    assert (document["samples_lost"], document["gaps"]) == (11, 3)
    assert document["measured_sfreq"] == pytest.approx(999.9, abs=0.03)
    assert np.isnan(recording.data[0]).sum() == 40
    assert [int(marker.text) for marker in recording.markers] == list(amplifier.marked)
    taken = dict(zip(recording.data[-1].astype(int), recording.times, strict=True))
    assert max(abs(marker.time - taken[int(marker.text)]) for marker in recording.markers) < 1 / 1000


@pytest.mark.parametrize(
    ("source", "hints", "note"),
    [
        ({"unit": "V", "scale": 1e-6, "kind": "double64", "labels": ["EEG FC2-REF", "afz", "F2."]}, {}, None),
        ({"unit": "unknown", "scale": 1e-6}, {}, "inferred V"),
        (
            {"kind": "int32", "scale": 50, "described": False},
            {"unit": "0.02uV", "channels": "FC2,AFz,F2,-"},
            None,
        ),
        ({"declared_sfreq": 0, "shift": "unix"}, {"sfreq": 250}, None),
    ],
    ids=["volts", "no unit", "bare counts", "no rate, Unix time"],
)
def test_any_stream_arrives_in_microvolts_with_our_names_on_our_clock(tmp_path, source, hints, note):
    if "shift" in source:
        source = source | {"shift": time.time() - now()}
    plan = {"hints": StreamHints(**hints), "duration_s": 2}
    with Amplifier(**source) as amplifier, running(tmp_path, stream=amplifier.name, **plan) as session:
        connected = now()
        session.stopping.wait()
    recording = rtscreen.read(session.files.recording)
    assert (recording.ch_names[:3], recording.n_samples) == (("FC2", "AFz", "F2"), 500)
    numbers = recording.data[-1].round().astype(int)
    np.testing.assert_allclose(recording.data[:3], noise(numbers, 3), atol=0.021)
    taken = amplifier.origin + numbers[0] / 250
    # Samples on another clock are placed by their arrival, so only that bounds them.
    assert (
        taken - 0.05 <= session.acquisition.first_time <= (connected if "shift" in source else taken + 0.05)
    )
    assert note is None or any(note in line for line in session.notes)


def test_a_trigger_channel_becomes_markers(tmp_path):
    with Amplifier(labels=["Cz", "TRIGGER"], scale=np.array([[1.0], [0.0]])) as amplifier:  # noqa: SIM117
        with running(tmp_path, stream=amplifier.name) as session:
            amplifier.scale = np.array([[1.0], [1.0]])
            catch_up(session, 1)
    recording = rtscreen.read(session.files.recording)
    onset = np.flatnonzero(recording.data[1])[0]
    assert recording.markers[0].time == pytest.approx(recording.times[onset])
    assert float(recording.markers[0].text) == pytest.approx(recording.data[1, onset])


def test_two_streams_of_one_name_are_listed_and_an_id_picks_one(tmp_path, monkeypatch):
    with Amplifier(source_id="left") as left, Amplifier(left.name, sfreq=500, source_id="right"):
        monkeypatch.setattr(discovery, "visible_streams", lambda: search_until("left", "right"))
        with pytest.raises(rtscreen.InputError, match=r"2 streams match.*id (left|right).*id (left|right)"):
            Session(Plan(stream=left.name, folder=tmp_path))
        with running(tmp_path, stream="left") as session:
            gather(session, 0.5)
            left.close()
            wait_until(session.alarms)
            searches = []  # in which the other person's stream is seen, and must not be adopted
            monkeypatch.setattr(
                receiver, "visible_streams", lambda: searches.append(1) or search_until("right")
            )
            wait_until(lambda: len(searches) > 3)
            assert (session.layout.sfreq, list(session.alarms())) == (250, ["source"])
