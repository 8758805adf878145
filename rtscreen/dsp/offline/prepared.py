"""A whole recording made ready to measure: 200 Hz, 0.5–50 Hz, with the faults of every second."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.offline.spool import Spool
from rtscreen.dsp.quality import selection
from rtscreen.dsp.quality.faults import (
    CONTACT,
    FLAT_RMS_UV,
    GROSS_SWING_UV,
    MUSCLE_BAND_HZ,
    Fault,
    raw_faults,
    signal_faults,
)
from rtscreen.dsp.references import ear_rows
from rtscreen.dsp.resampling import Resampler
from rtscreen.dsp.seconds import Seconds

SFREQ, BAND_HZ = 200, (0.5, 50.0)
_LOWEST_SFREQ, _FULL_BAND_SFREQ = 99.5, 122.0  # the resampler is flat up to 0.37 of the rate
_JUDGED_HZ = (1.0, 40.0)  # the band for which the limits of quality are set
_RINGING_S, _JOLT_UV = 2, 1000.0  # how long the filters ring after a lost signal, or a swing this large
_PIECE_S = 10


@dataclass
class Prepared:
    """A filtered recording with its faults.

    Second ``k`` is samples ``k × SFREQ`` onwards of ``spool``. Use it in a ``with`` block.
    ``starts`` and ``ends`` time each second's first and last raw sample, which the spool shows ``delays_s``
    later. ``faults`` is ``(seconds, channels)``. ``ch_names`` are the spool's ``rows`` that are still in use.
    """

    spool: Spool
    ch_names: tuple[str, ...]
    rows: list[int]
    starts: np.ndarray
    ends: np.ndarray
    delays_s: np.ndarray
    after_gap: np.ndarray
    faults: np.ndarray
    notes: list[str] = field(default_factory=list)

    def __enter__(self) -> "Prepared":
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read ``(channels, samples)`` in µV."""
        return self.spool.read(start, stop)[self.rows]

    def write(self, start: int, data: np.ndarray) -> None:
        stored = self.spool.read(start, start + data.shape[1])
        stored[self.rows] = data
        self.spool.write(start, stored)

    def keep(self, names: tuple[str, ...]) -> None:
        """Use only these channels from now on."""
        kept = [self.ch_names.index(name) for name in names]
        self.ch_names, self.rows, self.faults = names, [self.rows[row] for row in kept], self.faults[:, kept]

    def runs(self) -> Iterator[list[tuple[int, int]]]:
        """For each stretch between gaps, the start and stop samples of its pieces."""
        for first, stop in selection.stretches(np.ones(len(self.starts), dtype=bool), self.after_gap):
            yield [(at * SFREQ, min(at + _PIECE_S, stop) * SFREQ) for at in range(first, stop, _PIECE_S)]

    def apply(self, change: Callable[[np.ndarray], np.ndarray]) -> None:
        """Replace the signal by a function of each sample's channels."""
        for pieces in self.runs():
            for start, stop in pieces:
                self.write(start, change(self.read(start, stop)))

    def judge(self) -> None:
        """Judge movement and muscle on the signal as it now is. Faults of contact stay."""
        self.faults &= int(CONTACT)
        jolts = np.zeros(self.faults.shape, dtype=bool)
        for pieces in self.runs():
            bands = Filter(*_JUDGED_HZ, SFREQ), Filter(*MUSCLE_BAND_HZ, SFREQ)
            for start, stop in pieces:
                data = self.read(start, stop)
                rows = (band(data).reshape(-1, SFREQ) for band in bands)
                found = signal_faults(*rows).reshape(len(data), -1).T
                self.faults[start // SFREQ : stop // SFREQ] |= found & (255 - Fault.FLAT)
                swings_uv = np.ptp(data.reshape(len(data), -1, SFREQ), axis=2).T
                jolts[start // SFREQ : stop // SFREQ] = swings_uv > _JOLT_UV
        for later in range(1, _RINGING_S + 1):
            self.faults[later:][jolts[:-later]] |= int(Fault.GROSS)


def _rows(part: Recording, names: tuple[str, ...]) -> list[int] | None:
    """Where a part of a recording has the channels ``names``; None if it cannot supply them."""
    if part.sfreq < _LOWEST_SFREQ or not set(names) <= set(part.ch_names):
        return None
    return [part.ch_names.index(name) for name in names]


def _seconds(part: Recording, rows: list[int]) -> Iterator[tuple[np.ndarray, np.ndarray, list[float]]]:
    """Each whole second's signal, its faults, and its start, end, delay and whether it follows a gap."""
    seconds, held = Seconds(rows, part.sfreq), np.zeros(len(rows))
    resample, band = Resampler(part.sfreq, SFREQ), Filter(*BAND_HZ, SFREQ)
    recent: list[np.ndarray] = []
    for raw in (second for chunk in part.chunks() for second in seconds.push(chunk)):
        if raw.gap:
            resample.restart()
            band.restart()
            recent = []
        faults = raw_faults(raw.data, held, part.sfreq)
        data = band(resample(raw.data, most=SFREQ))
        faults[(faults == 0) & (data.std(axis=1) < FLAT_RMS_UV)] = Fault.FLAT
        recent = [*recent[-_RINGING_S:], faults & selection.NO_SIGNAL]
        faults |= np.bitwise_or.reduce(recent)
        faults[np.ptp(data, axis=1) > GROSS_SWING_UV] |= int(Fault.GROSS)
        yield data, faults, [raw.times[0], raw.times[-1], resample.delay_s, raw.gap]


def prepare(recording: Recording, progress: Callable[[float], None], *, ears: bool = False) -> Prepared:
    """The EEG channels, then, if asked for and recorded, the two ears."""
    layout, notes = recording.layout, []
    if not layout.eeg_rows:
        raise InputError("The recording has no EEG channels. Name the electrodes with --channels.")
    if layout.sfreq < _LOWEST_SFREQ:
        raise InputError(
            f"The sampling rate of {layout.sfreq:g} Hz is too low to measure. Record at 100 Hz or more."
        )
    if layout.sfreq < _FULL_BAND_SFREQ:
        notes.append(f"At {layout.sfreq:g} Hz, the top of the gamma band is weakened.")
    names = tuple(layout.ch_names[row] for row in layout.eeg_rows + (ear_rows(layout) if ears else []))
    parts = (recording, *recording.continuations)
    spool, faults, timing = Spool(len(names)), bytearray(), list[list[float]]()
    total_s = sum(part.n_samples / part.sfreq for part in parts)
    for part in parts:
        if (rows := _rows(part, names)) is None:
            notes.append(
                "A later part of the recording has other channels or too low a rate, and is left out."
            )
            continue
        for data, found, times in _seconds(part, rows):
            spool.write(len(timing) * SFREQ, data)
            faults += found.tobytes()
            timing.append(times)
            progress(min(1.0, len(timing) / total_s))
    if len(timing) < 2:
        spool.close()
        raise InputError(
            "The recording holds under 2 s of unbroken signal, too little to measure. Record longer."
        )
    starts, ends, delays_s, gaps = np.array(timing).T
    table = np.frombuffer(faults, dtype=np.uint8).reshape(len(timing), len(names))
    return Prepared(spool, names, list(range(len(names))), starts, ends, delays_s, gaps > 0, table, notes)


def bad_channels(recording: Recording) -> list[str]:
    """Name the EEG channels that biomarkers would leave out."""
    rows = recording.layout.eeg_rows
    faults = np.array([found for _, found, _ in _seconds(recording, rows)], dtype=np.uint8)
    return [recording.ch_names[rows[row]] for row in selection.bad_channels(faults)] if faults.size else []
