"""Keeps the drivers' tests independent of how busy the machine is."""

import time
from dataclasses import replace

import numpy as np

from rtscreen.streams import publisher, receiver
from rtscreen.streams.lsl import now
from rtscreen_drivers import neuroscan, rda
from rtscreen_drivers.brainflow import board as brainflow_board
from rtscreen_drivers.shared import amplifier, tcp
from rtscreen_drivers.shared.clock import SampleClock


def lengthen_timeouts(monkeypatch):
    """An emulator that a busy machine holds up is not taken for a silent device."""
    limits = [(module, "PATIENCE_S") for module in (amplifier, tcp, rda, neuroscan)]
    limits += [(brainflow_board, "_FIRST_SAMPLE_S"), (publisher, "_SILENT_S")]
    for module, name in [*limits, (receiver, "_FIRST_SAMPLE_S"), (receiver, "_REOPEN_S")]:
        monkeypatch.setattr(module, name, 60.0)


def arrive_on_time(monkeypatch, emulator):
    """Give the drivers' clock each sample as if it arrived when it was taken, however busy the machine is.

    Returns a list that fills with (taken, the arrival that the driver noted, handed over) for each block.
    test_clock.py covers late arrivals.
    """
    noted = []

    class Clock(SampleClock):
        count, origin = 0, None

        def push(self, block):
            self.origin = self.origin or emulator.origin or now()
            first, self.count = self.count, self.count + block.data.shape[1]
            numbers = np.setdiff1d(np.arange(self.count + len(emulator.dropped)), list(emulator.dropped))
            taken = self.origin + numbers[first : self.count] / emulator.sfreq
            noted.append((taken[-1], np.max(block.arrivals), now()))
            return super().push(replace(block, arrivals=taken))

    monkeypatch.setattr(amplifier, "SampleClock", Clock)
    return noted


def read_until(driver, enough, timeout_s=120):
    """The items of a driver, until ``enough(items)``."""
    items, deadline = [], time.monotonic() + timeout_s
    while not enough(items):
        assert time.monotonic() < deadline
        items += driver.read()
    return items
