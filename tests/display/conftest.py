import shutil

import pytest

from rtscreen.display.station import Station
from rtscreen.display.web.address import Address, listen
from rtscreen.display.web.server import Display
from rtscreen.live.files import SessionFiles
from tests.live.sources import running
from tests.support import wait_until


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def serve(home):
    """Starts the server in this process, on 127.0.0.1. With a token it acts as it would at any other address."""
    displays = []

    def start(token=None, serving=True):
        listener, address = listen("127.0.0.1", 0)
        station = Station(home / "sessions", lambda files: files.report.write_text("report"), serving)
        displays.append(Display(station, listener, Address(address.host, address.port, token), pytest.fail))
        return displays[-1]

    yield start
    for display in displays:
        display.close()


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A simulated session of 70 s that was paused for a moment."""
    folder, options = tmp_path_factory.mktemp("finished"), {"channels": 3}
    with running(
        folder, device="simulator", options=options, speed=30, duration_s=70, participant="P-1"
    ) as session:
        wait_until(lambda: session.acquisition.seconds > 1)
        session.pause(True)
        wait_until(lambda: session.acquisition.seconds > 4)
        session.pause(False)
        assert session.stopping.wait(120)
    return session


@pytest.fixture
def past(finished, home):
    """The files of that session, in the sessions folder."""
    shutil.copytree(finished.files.recording.parent, home / "sessions")
    return SessionFiles(home / "sessions" / finished.files.recording.name)
