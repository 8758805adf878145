"""Task sessions for tests: acted out at once, or shown on a virtual screen with real key presses."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.markers import BLOCK_START, Marker
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.tasks.protocol import load_protocol
from rtscreen.tasks.run.script import Script
from rtscreen.tasks.vocabulary import CLOSED_EYES_BLOCKS
from rtscreen_drivers.simulator.eeg import SimulatedEeg
from rtscreen_drivers.simulator.participant import SimulatedParticipant, Traits
from tests.support import DATA

NO_SCREEN = {"DISPLAY": "", "SDL_VIDEODRIVER": "x11"}
NO_SOUND = {"SDL_AUDIODRIVER": "none"}


def acted(protocol, short=False, channels=19, seed=0, sfreq=250, **traits):
    """A recording of the simulated participant in a protocol, made without LSL."""
    names = BY_SIZE[channels]
    script = Script(load_protocol(str(protocol), {"short": short, "seed": seed}))
    eeg, person = SimulatedEeg(names, sfreq, seed), SimulatedParticipant(Traits(**traits), names, seed)
    markers, parts = [], []
    while not markers or not markers[-1].text.startswith("protocol/end/"):
        second = len(parts)
        for marker in script(second, second + 1):
            person.hear(marker)
            markers.append(marker)
            if marker.text.startswith(BLOCK_START):
                eeg.eyes_closed = marker.text.removeprefix(BLOCK_START) in CLOSED_EYES_BLOCKS
        parts.append(eeg(sfreq) + person.potentials(second + np.arange(sfreq) / sfreq))
    markers = sorted([*markers, *person.answers(np.inf)], key=lambda marker: marker.time)
    layout = Layout(float(sfreq), identify(names), "simulator", simulated=True)
    return Recording.from_array(np.hstack(parts), layout, tuple(markers))


def marked(*pairs):
    return [Marker(time, text) for time, text in pairs]


def protocol_file(folder, *blocks, head=""):
    """Each block is the inside of a TOML inline table."""
    path = folder / "mine.toml"
    listed = ", ".join(f"{{{block}}}" for block in blocks)
    path.write_text(f"version = 1\n{head}\nblock = [{listed}]\n", encoding="utf-8")
    return path


class Desk:
    """An X screen of its own, with a keyboard and a camera."""

    def __init__(self, display, folder):
        self.variables = {"DISPLAY": display, "SDL_VIDEODRIVER": "x11", "SDL_AUDIODRIVER": "dummy"}
        self._picture = folder / "Xvfb_screen0"

    def press(self, key):
        subprocess.run(["xdotool", "key", key], env=os.environ | self.variables, check=True)

    def look(self):
        """``(rows, columns, RGB)``, from the server's own frame buffer in XWD format."""
        raw = self._picture.read_bytes()
        width, height = np.frombuffer(raw, ">u4", 6)[4:].tolist()
        return np.frombuffer(raw[-4 * width * height :], np.uint8).reshape(height, width, 4)[..., 2::-1]


@contextmanager
def virtual_desk(folder, size="960x540"):
    if missing := [program for program in ("Xvfb", "xdotool") if not shutil.which(program)]:
        complete_run = os.environ.get("CI") and DATA.is_dir()
        (pytest.fail if complete_run else pytest.skip)(f"{missing[0]} is not installed")
    command = [
        *f"Xvfb -displayfd 1 -screen 0 {size}x24 -nolisten tcp -noreset -nocursor -fbdir".split(),
        folder,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield Desk(f":{server.stdout.readline().strip()}", folder)
        finally:
            server.terminate()
