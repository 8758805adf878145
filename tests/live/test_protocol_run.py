"""Protocols in whole sessions: through LSL and into XDF."""

import os
import signal

import pytest

import rtscreen
from rtscreen.core.documents import plain
from rtscreen.core.errors import InputError
from rtscreen.core.markers import blocks
from rtscreen.live.plan import Plan
from rtscreen.live.protocol_run import ProtocolRun
from rtscreen.tasks.results.erp import pooled_erp
from rtscreen.tasks.results.summary import analyse_tasks
from tests.live.sources import Amplifier, catch_up, gather, running
from tests.support import run_json, wait_until
from tests.tasks.sessions import NO_SCREEN, protocol_file, virtual_desk

pytestmark = pytest.mark.slow
TRAITS = {"omissions": 0.1, "commissions": 0.05, "anticipations": 0.05, "p300_ms": 420, "p300_uv": 25}


def state(session):
    return session.protocol.status()["state"]


def test_planted_errors_and_latency_come_back_live_and_from_the_recording(tmp_path):
    file = protocol_file(tmp_path, 'task="attention", trials=144, practice=4', head="seed=3")
    options = TRAITS | {"channels": 3}
    with running(tmp_path, device="simulator", options=options, protocol=str(file), speed=60) as session:
        session.stopping.wait()
    document = session.outcome.document["protocol"]
    (task,) = document["tasks"]
    total = task["scores"]["total"]
    # 72 targets: 7 missed, and 3 of the other 65 answered early. 72 others: 4 answered.
    assert [total[key] for key in ("omissions", "anticipations", "hits", "commissions")] == [7, 3, 62, 4]
    assert total["response_ms"] == pytest.approx(400, abs=25)
    assert task["erp"]["p300"]["latency_ms"] == pytest.approx(420, abs=10)
    assert (document["ending"], document["simulated_participant"]) == ("completed", True)
    assert any("nothing is shown" in note for note in session.outcome.document["notes"])
    assert session.outcome.document["status"] == "withheld"  # there was no eyes-closed rest
    assert run_json("scores", session.files.recording) == plain(document)
    pooled = pooled_erp({"session": rtscreen.read(session.files.recording)}, (), ())
    assert pooled["p300"]["latency_ms"] == pytest.approx(420, abs=10) and pooled["baseline"]


def test_a_paused_and_stopped_task_has_the_same_trials_live_and_in_the_file(tmp_path):
    def trials_done():
        return (session.protocol.status()["task"] or {}).get("trials_done", 0)

    file = protocol_file(tmp_path, 'task="oddball", trials=1000, practice=0', head="seed=3")
    with running(tmp_path, device="simulator:3", protocol=str(file), speed=12) as session:
        wait_until(lambda: trials_done() >= 16)
        session.pause(True)
        wait_until(lambda: state(session) == "paused")
        gather(session, 40)

        def settled():
            (recorded,) = analyse_tasks(rtscreen.read(session.files.recording))["tasks"]
            live = session.protocol.status()["task"]
            return (
                live
                if (live["erp"], live["score"]) == (recorded["erp"], recorded["scores"]["total"])
                else None
            )

        live = wait_until(settled)
    (task,) = session.outcome.document["protocol"]["tasks"]
    assert (task["complete"], len(task["trials"]), task["erp"]) == (False, live["trials_done"], live["erp"])
    assert live["erp"]["waves"]["standard/rejection"]["trials"] > 3


def test_the_simulator_hears_a_real_window_and_answers(tmp_path, monkeypatch):
    file = protocol_file(tmp_path, 'task="oddball", trials=4, practice=0')
    with virtual_desk(tmp_path) as desk:
        for name, value in desk.variables.items():
            monkeypatch.setenv(name, value)
        options = {"channels": 3, "commissions": 1, "response_sd_ms": 0}
        with running(tmp_path, device="simulator", options=options, protocol=str(file)) as session:
            session.stopping.wait()
        assert not desk.look().any()
    document = session.outcome.document["protocol"]
    (task,) = document["tasks"]
    assert [trial["response_ms"] for trial in task["trials"]] == pytest.approx([400] * 4, abs=0.01)
    assert (task["scores"]["total"]["hits"], task["scores"]["total"]["commissions"]) == (1, 3)
    assert sum(wave["trials"] + wave["rejected"] for wave in task["erp"]["waves"].values()) == 4
    assert (document["ending"], document["timing"]["verified"]) == ("completed", False)


def test_rest_needs_no_window_and_a_crashed_presenter_leaves_the_recording_running(tmp_path):
    file = protocol_file(
        tmp_path, 'task="rest", eyes="closed", seconds=600', head="window=false\nsound=false"
    )
    with Amplifier() as amplifier, running(tmp_path, stream=amplifier.name, protocol=str(file)) as session:
        wait_until(lambda: state(session) == "running")
        session.pause(True)
        wait_until(lambda: state(session) == "paused")
        session.pause(False)
        wait_until(lambda: state(session) == "running")
        os.kill(session.protocol._presenter._process.pid, signal.SIGTERM)
        assert "presenter has failed" in wait_until(lambda: session.alarms().get("stimuli"))
        catch_up(session, 2)
        assert not session.stopping.is_set()
    recording = rtscreen.read(session.files.recording)
    last = blocks(recording.markers)[-1]
    assert last.name == "eyes-closed" and last.end < recording.seconds - 1
    assert session.outcome.document["protocol"]["ending"] == "failed"


def test_the_simulator_needs_no_screen_but_a_person_does(monkeypatch):
    for name, value in NO_SCREEN.items():
        monkeypatch.setenv(name, value)
    run = ProtocolRun(Plan(device="simulator", protocol="jan"))
    run.stop()
    assert run.notes[0].startswith("There is no screen") and run.cleaning == ({"step": "asr"},)
    assert (run.status()["state"], run.results()["tasks"]) == ("waiting", [])
    with pytest.raises(InputError, match="No screen"):
        ProtocolRun(Plan(stream="any", protocol="quick"))
    with pytest.raises(InputError, match="real time"):
        ProtocolRun(Plan(device="simulator", options={"responds": "no", "speed": "5"}, protocol="quick"))
