"""Real EEG of five people, and faults to add to it."""

from functools import cache

import numpy as np
from scipy import signal

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.dsp.interpolation import spline_weights
from tests.support import DATA

PEOPLE = ("husm/H03_EC", "husm/MDD02_EC", "husm/H11_EC", "second-lab/K07", "third-lab/T50")
SECONDS = 50


@cache
def _person(number, sfreq):
    found = rtscreen.read(DATA / f"{PEOPLE[number]}.edf")
    rows = found.data[[found.ch_names.index(name) for name in CAP19], : round(SECONDS * found.sfreq)]
    return signal.resample_poly(rows - rows.mean(axis=1, keepdims=True), sfreq, round(found.sfreq), axis=1)


def person(number, sfreq=256, names=CAP19):
    """``(channels, samples)`` of the cap, or of the wearable as derived from it."""
    cap = _person(number, sfreq)
    return spline_weights(CAP19, WEARABLE) @ cap if names == WEARABLE else cap.copy()


def analyzed(data, names=CAP19, sfreq=256, model=None):
    model = model or ("wearable" if len(names) < 12 else "cap19")
    return rtscreen.analyze(Recording.from_array(data, Layout(sfreq, identify(names))), model=model)


@cache
def clean_index(number, sfreq=256, model="cap19"):
    return analyzed(person(number, sfreq), CAP19, sfreq, model).index


def found(result):
    """The findings but for the warning about the eyes, as code to channels."""
    return {one.code: set(one.channels) for one in result.findings if one.code != "eyes-open"}


def coloured(channels, exponent, uv, seed, sfreq=256):
    """Independent noise whose power falls as 1/f**exponent."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(channels, SECONDS * sfreq)))
    hz = np.fft.rfftfreq(SECONDS * sfreq, 1 / sfreq).clip(0.5)
    noise = np.fft.irfft(spectrum / hz ** (exponent / 2))
    return uv * noise / noise.std()


def times(sfreq=256):
    return np.arange(SECONDS * sfreq) / sfreq


def spiky(channels, hz, uv, sfreq, wander_hz=0.03, harmonics=range(1, 14)):
    """A periodic wave, sampled with no anti-aliasing filter, input after input."""
    phase = 2 * np.pi * np.cumsum(hz + wander_hz * np.sin(times(sfreq) / 6)) / sfreq
    delays = 0.4 * np.arange(channels)[:, None]
    return uv * sum(np.sin(k * (phase + delays)) / k**0.8 for k in harmonics)
