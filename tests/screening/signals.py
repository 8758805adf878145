"""Simulated signals for the pipeline's tests."""

import rtscreen
from rtscreen.core.montages import WEARABLE
from rtscreen_drivers.simulator.eeg import SimulatedEeg

SFREQ = 250


def eeg(seconds, names=WEARABLE, sfreq=SFREQ, seed=0):
    return SimulatedEeg(names, sfreq, seed)(int(seconds * sfreq))


def screened(samples, names=WEARABLE, sfreq=SFREQ, markers=(), model="wearable", site=None):
    pipeline = rtscreen.Pipeline(names, sfreq, model=model, site=site)
    windows = pipeline.push(samples)
    for marker in markers:
        pipeline.mark(*marker)
    return pipeline.result(), windows
