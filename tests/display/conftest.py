import shutil

import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.markers import PAUSE, RESUME, Marker
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.display import station
from rtscreen.display.web.address import Address, listen
from rtscreen.display.web.server import Display
from rtscreen.live import plan
from rtscreen.live.files import SessionFiles
from tests.live.sources import running
from tests.screening.signals import eeg


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def serve(home, monkeypatch):
    """Starts the server in this process, on 127.0.0.1. With ``beyond`` it acts as it would at any other address."""
    displays = []
    monkeypatch.setattr(station, "write_past_report", lambda files: files.report.write_text("report"))

    def start(beyond=False, serving=True):
        listener, address = listen("127.0.0.1", 0)
        address = Address(address.host, address.port, beyond, "secret")
        displays.append(Display(station.Station(home / "sessions", serving), listener, address, pytest.fail))
        return displays[-1]

    yield start
    for display in displays:
        display.close()


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A simulated session of 70 s that was paused for a moment."""
    folder, layout = tmp_path_factory.mktemp("finished"), Layout(250.0, identify(WEARABLE), simulated=True)
    chunk, markers = Chunk(eeg(70), np.arange(70 * 250) / 250), (Marker(1, PAUSE), Marker(4, RESUME))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            plan, "read", lambda *_, **__: Recording(layout, len(chunk), 70, lambda: iter([chunk]), markers)
        )
        with running(folder, replay=folder, speed=100, participant="P-1") as session:
            session.stopping.wait()
    return session


@pytest.fixture
def past(finished, home):
    """The files of that session, in the sessions folder."""
    shutil.copytree(finished.files.recording.parent, home / "sessions")
    return SessionFiles(home / "sessions" / finished.files.recording.name)
