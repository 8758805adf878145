"""Signals with known answers, for the tests of measures and cleaning."""

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout, Signal
from rtscreen.dsp.offline.prepared import prepare
from rtscreen.features import catalog
from rtscreen.recordings.reader import read


def noise(channels, seconds, sfreq=200, seed=0, uv=5.0):
    return np.random.default_rng(seed).normal(0, uv, (channels, round(seconds * sfreq)))


def tone(hz, uv, seconds, sfreq=200):
    return uv * np.sin(2 * np.pi * hz * np.arange(round(seconds * sfreq)) / sfreq)


def rhythm(hz, uv, seconds, sfreq=200, seed=0):
    """A tone whose frequency wanders by about 0.3 Hz, as the brain's do, so that it is no steady line."""
    times = np.arange(round(seconds * sfreq)) / sfreq
    offsets_hz = np.interp(
        times, np.arange(seconds + 2), np.random.default_rng(seed).normal(0, 0.4, int(seconds) + 2)
    )
    return uv * np.sin(2 * np.pi * np.cumsum(hz + offsets_hz) / sfreq)


def measured(family, data, names=CAP19, sfreq=200, parameters=None):
    """``measure/place`` to value for one stretch."""
    found = catalog.measure(
        family, Signal(np.atleast_2d(data), sfreq, names), None, {family: parameters or {}}
    )
    return {name.partition("/")[2]: value for name, value in found.items()}


def recording(data, names=CAP19, sfreq=200, markers=()):
    return Recording.from_array(
        data, Layout(sfreq, identify(names)), tuple(Marker(*pair) for pair in markers)
    )


def prepared_signal(path):
    """A file's EEG at 200 Hz and 0.5–50 Hz."""
    with prepare(read(path), lambda share: None) as found:
        return Signal(found.read(0, 200 * len(found.starts)), 200, found.ch_names)
