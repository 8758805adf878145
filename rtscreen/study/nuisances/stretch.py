"""An unbroken stretch of a recording, and the ways in which a nuisance can change it."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from rtscreen.core.markers import EYES_CLOSED, blocks
from rtscreen.core.positions import known_positions, positions
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout

Spectrum = Callable[[np.ndarray], np.ndarray]  # from frequencies in Hz to amplitudes, or to complex gains
_TOP_HZ, _PAD_S = 100.0, 3


@dataclass(frozen=True)
class Stretch:
    """``data`` is ``(channels, samples)`` in µV. ``used`` names the electrodes that the model reads."""

    data: np.ndarray
    layout: Layout
    used: tuple[str, ...]

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.data.shape[1]) / self.layout.sfreq

    @property
    def rows(self) -> list[int]:
        """The rows of EEG and ear electrodes. The arrays of the methods below follow them."""
        return [row for row, channel in enumerate(self.layout.channels) if channel.kind in ("eeg", "ear")]

    @property
    def eeg(self) -> np.ndarray:
        return np.nan_to_num(self.data[self.rows], posinf=0, neginf=0)

    def radians_from(self, *places: str) -> np.ndarray:
        """The angle from each electrode to the nearest of ``places``; a right angle where it is unknown."""
        unplaced = np.zeros(3)
        own = np.array([known_positions().get(self.layout.ch_names[row], unplaced) for row in self.rows])
        return np.arccos((own @ positions(places).T).clip(-1, 1)).min(axis=1)

    def one_electrode(self, rng: np.random.Generator) -> np.ndarray:
        """A column that picks the recorded electrode nearest to a random one of the model's."""
        nearest = self.radians_from(self.used[rng.integers(len(self.used))]).argmin()
        return np.arange(len(self.rows))[:, None] == nearest

    def noise(self, rng: np.random.Generator, spectrum: Spectrum, sources: int | None = None) -> np.ndarray:
        """Gaussian noise of RMS 1 below 100 Hz, for each electrode or for so many ``sources``."""
        hz = np.fft.rfftfreq(len(self.times), 1 / self.layout.sfreq)
        hz = hz[hz <= _TOP_HZ].clip(hz[1])
        real, imaginary = rng.normal(size=(2, sources or len(self.rows), len(hz)))
        noise = np.fft.irfft((real + 1j * imaginary) * spectrum(hz), len(self.times))
        return (noise - noise.mean(axis=1, keepdims=True)) / noise.std(axis=1, keepdims=True)

    def plus(self, added_uv: np.ndarray) -> "Stretch":
        data = self.data.copy()
        data[self.rows] += added_uv
        return replace(self, data=data)

    def filtered(self, gain: Spectrum) -> "Stretch":
        pad, eeg = round(_PAD_S * self.layout.sfreq), self.eeg - self.eeg.mean(axis=1, keepdims=True)
        padded = np.pad(eeg, ((0, 0), (pad, pad)), "reflect", reflect_type="odd")
        size = padded.shape[1]
        spectra = np.fft.rfft(
            padded * np.minimum(1, np.minimum(np.arange(size), np.arange(size)[::-1]) / pad)
        )
        passed = np.fft.irfft(spectra * gain(np.fft.rfftfreq(size, 1 / self.layout.sfreq)), size)
        return self.plus(passed[:, pad:-pad] - eeg)

    def recording(self) -> Recording:
        return Recording.from_array(self.data, self.layout)

    def disturbed(self, nuisance: "Nuisance") -> "Stretch":
        """Add a nuisance. Signal and nuisance seed it, so it differs between people and never between runs."""
        seed = zlib.crc32(self.data[:, :64].astype(np.float32).tobytes() + nuisance.__name__.encode())
        return nuisance(self, np.random.default_rng(seed))


Nuisance = Callable[[Stretch, np.random.Generator], Stretch]


def _longest_run(part: Recording, start: float, end: float) -> np.ndarray:
    runs = [[np.empty((len(part.ch_names), 0))]]
    for chunk in part.chunks():
        if len(chunk) and chunk.times[0] >= end:
            break
        runs += [[]] * chunk.gap
        runs[-1].append(chunk.data[:, (chunk.times >= start) & (chunk.times < end)].astype(np.float64))
    return max(map(np.hstack, runs), key=lambda run: run.shape[1])


def stretches(recording: Recording, seconds: int, every_s: int, used: tuple[str, ...]) -> Iterator[Stretch]:
    """Stretches of eyes-closed rest, in order. One is shorter than ``seconds`` only where a block or gap cuts it."""
    rest = [block for block in blocks(recording.markers) if block.name == EYES_CLOSED]
    for part in (recording, *recording.continuations):
        first = next((chunk.times[0] for chunk in part.chunks() if len(chunk)), 0.0)
        for block in rest:
            begin, end = max(block.start, first), min(block.end, first + part.seconds)
            for start in count(begin, every_s):
                if start >= end or (start > begin and start + seconds > end):
                    break
                yield Stretch(_longest_run(part, start, min(start + seconds, end)), part.layout, used)
