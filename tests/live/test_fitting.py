"""Impedances and the check of the cap in a running session, and in its recording afterwards."""

import numpy as np
import pytest

import rtscreen
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.impedance import Impedances, last_impedances, measurements
from rtscreen.core.signals import Chunk
from rtscreen.dsp.quality.cap_check import recorded_cap_check
from rtscreen_drivers.simulator.driver import Simulator
from tests.live.sources import gather, running
from tests.support import wait_until

pytestmark = pytest.mark.slow
HELD = {"device": "simulator:3", "held": True, "speed": 20}


@pytest.fixture
def switches(monkeypatch):
    """Makes the simulator a driver that goes on sending samples under its current, and lists its switching."""
    calls, plain = [], Simulator.read

    def read(self):
        if calls and isinstance(calls[-1], Exception):
            raise calls.pop()
        items = plain(self)
        if calls and calls[-1] is True:
            items = [Chunk(one.data + 1e5, one.times) if isinstance(one, Chunk) else one for one in items]
            items.append(Impedances({"AFz": 80.0, "F2": np.nan}))
        return items

    monkeypatch.setattr(Simulator, "read", read)
    monkeypatch.setattr(Simulator, "measure_impedance", lambda _, on: calls.append(on))
    return calls


def measure(session):
    gather(session, 1)
    session.fitting.measure_impedance(True)
    return wait_until(lambda: session.fitting.status()["impedance"]["kohm"])


def test_the_current_is_never_recorded_and_start_switches_it_off(tmp_path, switches):
    with running(tmp_path, **HELD) as session:
        assert measure(session) == {"AFz": 80.0, "F2": None}
        session.begin()
        gather(session, 55)
        assert switches == [True, False] and not session.fitting.status()["impedance"]["measuring"]
        with pytest.raises(InputError, match="Pause"):
            session.fitting.measure_impedance(True)
    recording, live = rtscreen.read(session.files.recording), session.outcome.document
    assert np.abs(recording.data).max() < 1000 and len(measurements(recording.markers)) == 1
    assert last_impedances(recording.markers) == {"AFz": 80.0, "F2": None}
    assert (live["gaps"], live["samples_lost"], live["findings"]) == (0, 0, [])
    assert rtscreen.analyze(recording, model="wearable").index == pytest.approx(live["index"])


@pytest.mark.parametrize("fault", [None, DeviceError("unplugged"), ZeroDivisionError()], ids=repr)
def test_the_current_is_switched_off_and_the_values_kept_however_it_ends(tmp_path, switches, fault):
    with running(tmp_path, **HELD) as session:
        measure(session)
        if fault:
            switches.append(fault)
            wait_until(lambda: switches[-1] is False)
        else:
            session.stopping.set()  # as a signal does
    assert switches == [True, False]
    assert last_impedances(rtscreen.read(session.files.recording).markers)["AFz"] == 80


def test_the_simulator_acts_out_the_check_and_the_recording_gives_the_same_verdict(tmp_path):
    options = {"swap": "Fp1,O1", "impedances": "T3=42"}
    with running(tmp_path, **HELD | {"device": "simulator", "options": options}) as session:
        assert measure(session)["T7"] == 42
        session.fitting.check_cap(True)
        verdict = wait_until(lambda: session.fitting.status()["cap_check"]["verdict"])
    recording = rtscreen.read(session.files.recording)
    assert (verdict["problem"], verdict["answers"][0]["channels"]) == ("swapped", ["Fp1", "O1"])
    assert recorded_cap_check(recording).to_dict() == verdict
    assert session.outcome.result.windows_used == 0 and not recording.blocks()
