import pytest

from rtscreen.streams import publisher, receiver
from rtscreen_drivers import neuroscan, rda
from rtscreen_drivers.brainflow import board
from rtscreen_drivers.shared import amplifier, tcp


@pytest.fixture(autouse=True)
def long_timeouts(monkeypatch):
    """An emulator that a busy machine holds up is not taken for a silent device."""
    limits = [(module, "PATIENCE_S") for module in (amplifier, tcp, rda, neuroscan)]
    limits += [(board, "_FIRST_SAMPLE_S"), (publisher, "_SILENT_S")]
    for module, name in [*limits, (receiver, "_FIRST_SAMPLE_S"), (receiver, "_REOPEN_S")]:
        monkeypatch.setattr(module, name, 60.0)
