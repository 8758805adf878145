"""A session records and shows its signal before the kernels are compiled."""

import subprocess
import sys
import threading

import pytest

import rtscreen
from rtscreen.live import session as sessions
from rtscreen.live.plan import Plan
from rtscreen.screening.screener import Screener
from tests.live.sources import gather
from tests.support import wait_until

pytestmark = pytest.mark.slow


def test_the_signal_is_recorded_while_the_kernels_compile_and_screened_afterwards(tmp_path, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(Screener, "warm", lambda _: compiled.wait())
    monkeypatch.setattr(sessions, "SLOW_START_S", 0)
    session = sessions.Session(Plan(device="simulator:3", folder=tmp_path))
    starting = threading.Thread(target=session.start)
    starting.start()
    try:
        gather(session, 1.2)
        assert session.preparing and session.analysis.progress.time is None
    finally:
        compiled.set()
        starting.join()
        outcome = session.finish()
    wait_until(lambda: session.analysis.progress.time)
    assert not session.preparing
    assert session.analysis.screener.evidence.spans()[0][0] == session.acquisition.first_time
    assert rtscreen.read(session.files.recording).n_samples == outcome.document["samples_received"]


def test_nothing_before_the_first_trace_loads_the_compiler(tmp_path):
    program = f"""
import sys, pathlib
import rtscreen.cli.sessions, rtscreen.display.web.routes
from rtscreen.live.session import Plan, Session
session = Session(Plan(device="simulator", folder=pathlib.Path({str(tmp_path)!r})))
print(sorted({{"numba", "scipy", "mne", "matplotlib", "sklearn"}} & set(sys.modules)))
session.finish()
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
