"""Sessions folders for tests: bare summaries, as a release writes them, and short simulated recordings."""

from rtscreen.app.add_file import Filing, add_recording
from rtscreen.core.channels import identify
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.register.equipment import Equipment
from rtscreen.register.filing import editing, session_files
from rtscreen.register.sessions import remember
from tests.screening.signals import SFREQ, eeg

LAYOUT = Layout(float(SFREQ), identify(WEARABLE), "headset")


def summarised(folder, name, code, index=0.5, **more):
    """A session of which only the summary is there."""
    folder.mkdir(exist_ok=True)
    result = {"status": "withheld" if index is None else "uncalibrated", "index": index, "model_hash": "m"}
    summary = {"started": "2026-03-14T09:30:00+00:00", "participant": code, "site": None, "result": result}
    session_files(folder, name).write_summary(summary | more)


def equipped(folder, equipment=None):
    """Say what all sessions were recorded with, as their recordings would."""
    with editing(folder) as register:
        stored = (equipment or Equipment.of(LAYOUT)).model_dump()
        names = register.rows("SELECT name FROM sessions WHERE equipment IS NULL")
        remember(register, "equipment", [(stored, name) for (name,) in names])


def headset(seed, seconds=40, layout=LAYOUT):
    """Simulated signal that is not marked as such, so that it can stand for a person."""
    return Recording.from_array(eeg(seconds, sfreq=layout.sfreq, seed=seed), layout)


def added(folder, code, recording, visit="", **typed):
    typed = {name: str(value) for name, value in typed.items()}
    return add_recording(recording, Filing(folder=folder, participant=code, visit=visit, typed=typed))


def all_bytes(*folders):
    return b"".join(path.read_bytes() for folder in folders for path in folder.rglob("*") if path.is_file())
