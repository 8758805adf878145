"""The nuisances of `rtscreen audit`, at realistic sizes. Each docstring is shown to the user.

None has the spectrum, topography or time course of one in ``for_training``, or the audit would prove nothing.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal

from rtscreen.dsp.filters import MAINS_HZ
from rtscreen.dsp.resampling import Resampler
from rtscreen.study.nuisances.stretch import Stretch

_HARMONICS, _HUM_OVER_FLOOR = np.arange(1, 16), 10


def _mains_phase(stretch: Stretch, rng: Generator) -> np.ndarray:
    """The phase of the recording's own hum, since a room has one mains; without any, of one that aliases."""
    sfreq, times, eeg = stretch.layout.sfreq, stretch.times, stretch.eeg
    hz, spectra = np.fft.fftfreq(len(times), 1 / sfreq), np.fft.fft(signal.detrend(eeg))
    power = (np.abs(spectra) ** 2).mean(axis=0)
    for usual_hz in (one for one in MAINS_HZ if one + 3 < sfreq / 2):
        peak = np.where(np.abs(hz - usual_hz) < 0.5, power, 0).argmax()
        if power[peak] > _HUM_OVER_FLOOR * np.median(power[np.abs(hz - usual_hz) < 3]):
            loudest = spectra[np.abs(spectra[:, peak]).argmax()]
            phase = np.unwrap(np.angle(np.fft.ifft(loudest * np.exp(-(((hz - hz[peak]) / 0.1) ** 2)))))
            return np.polynomial.Polynomial.fit(times, phase, 3)(times)  # weak hum gives a noisy phase

    def aliased_power(mains_hz: float) -> float:
        folded_hz = np.abs((_HARMONICS * mains_hz + sfreq / 2) % sfreq - sfreq / 2)
        return float(((folded_hz > 2) & (folded_hz < 30)) @ _HARMONICS**-2.0)

    mains_hz = max(MAINS_HZ, key=aliased_power) + rng.uniform(0.03, 0.15) + 0.01 * np.sin(times / 10)
    return 2 * np.pi * np.cumsum(mains_hz) / sfreq


def aliased_mains(stretch: Stretch, rng: Generator) -> Stretch:
    """Fifteen harmonics of the mains, sampled with no anti-alias filter; the fifth has 6 µV RMS"""
    waves = np.exp(1j * np.outer(_HARMONICS, _mains_phase(stretch, rng))) * 42 / _HARMONICS[:, None]
    shape = len(stretch.rows), len(_HARMONICS)
    couplings = rng.uniform(0.6, 1.4, (shape[0], 1)) * np.exp(2j * np.pi * rng.random(shape))
    return stretch.plus((couplings @ waves).real)


def muscle(stretch: Stretch, rng: Generator) -> Stretch:
    """Jaw tension that waxes and wanes: 5 µV RMS at the temples, and 2 µV at the vertex"""
    units = stretch.noise(rng, lambda hz: (hz / 25) ** 2 / (1 + (hz / 25) ** 2) / (1 + (hz / 70) ** 2))
    tension = np.exp(0.4 * stretch.noise(rng, lambda hz: 1.0 * (hz < 0.5), sources=1))
    size_uv = np.interp(stretch.radians_from("T7", "T8", "F7", "F8"), (0, 1.2), (5, 2))
    return stretch.plus(size_uv[:, None] * units * tension / np.sqrt(np.mean(tension**2)))


def noise_floor(stretch: Stretch, rng: Generator) -> Stretch:
    """White noise at every electrode: 2 µV RMS below 100 Hz"""
    return stretch.plus(2 * stretch.noise(rng, np.ones_like))


def blinks(stretch: Stretch, rng: Generator) -> Stretch:
    """Ten blinks a minute, of 100 µV at the forehead"""
    onsets = np.arange(0, stretch.times[-1], 6)
    since = (stretch.times - (onsets + rng.uniform(0, 5, len(onsets)))[:, None]).clip(0) / 0.1
    pulses = (since**3 * np.exp(3 * (1 - since))).sum(axis=0)
    return stretch.plus(np.outer(100 * np.exp(-stretch.radians_from("Fp1", "Fp2") / 0.55), pulses))


def loose_electrode(stretch: Stretch, rng: Generator) -> Stretch:
    """One of the model's electrodes wanders by 40 µV RMS, and pops by about 100 µV every 5 s"""
    sfreq, shape = stretch.layout.sfreq, stretch.times.shape
    jumps = (rng.random(shape) < 1 / (5 * sfreq)) * rng.normal(0, 100, shape)
    pops = signal.lfilter([1], [1, -np.exp(-1 / (0.3 * sfreq))], jumps)
    wander = 40 * stretch.noise(rng, lambda hz: 1 / (0.5 + hz), sources=1)
    return stretch.plus(stretch.one_electrode(rng) * (wander + pops))


def reference(stretch: Stretch, rng: Generator) -> Stretch:
    """An undeclared left mastoid reference, which carries a third of the nearest electrode's signal"""
    return stretch.plus(-stretch.eeg[stretch.radians_from("TP9").argmin()] / 3)


def gain(stretch: Stretch, rng: Generator) -> Stretch:
    """1.5 times the gain"""
    return stretch.plus(0.5 * stretch.eeg)


def high_pass(stretch: Stretch, rng: Generator) -> Stretch:
    """An amplifier with a first-order high-pass at 1 Hz"""
    return stretch.filtered(lambda hz: 1j * hz / (1 + 1j * hz))


def low_pass(stretch: Stretch, rng: Generator) -> Stretch:
    """An amplifier with a fourth-order Butterworth low-pass at 35 Hz"""
    return stretch.filtered(lambda hz: signal.freqs(*signal.butter(4, 35, analog=True), hz)[1])


def rate(stretch: Stretch, rng: Generator) -> Stretch:
    """Sampled at 128 Hz, or at 250 Hz if the recording is below 150 Hz"""
    sfreq = 128.0 if stretch.layout.sfreq >= 150 else 250.0
    data = Resampler(stretch.layout.sfreq, sfreq)(stretch.data)
    return replace(stretch, data=data, layout=replace(stretch.layout, sfreq=sfreq))


NUISANCES = (
    aliased_mains, muscle, noise_floor, blinks, loose_electrode, reference, gain, high_pass, low_pass, rate,
)  # fmt: skip
