"""A whole recording made ready to measure: 200 Hz, 0.5–50 Hz, with the faults of every second."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interpolation import derivation
from rtscreen.dsp.offline.spool import Spool
from rtscreen.dsp.quality import selection
from rtscreen.dsp.quality.evidence import NOT_EEG, Evidence
from rtscreen.dsp.quality.faults import (
    CONTACT,
    GROSS_SWING_UV,
    MUSCLE_BAND_HZ,
    NO_SIGNAL,
    Fault,
    all_but,
    signal_faults,
)
from rtscreen.dsp.quality.inspector import Inspection, Inspector
from rtscreen.dsp.seconds import Seconds

SFREQ, BAND_HZ = 200, (0.5, 50.0)
_LOWEST_SFREQ, _FULL_BAND_SFREQ = 99.5, 122.0  # the resampler is flat up to 0.37 of the rate
_JUDGED_HZ = (1.0, 40.0)  # the band for which the limits of quality are set
_RINGING_S, _JOLT_UV = 2, 1000.0  # how long the filters ring after a lost signal, or a swing this large
_PIECE_S = 10
_LEAST_WEIGHT = 0.1  # with which a channel passes its faults on to one that is interpolated from it


@dataclass
class Prepared:
    """A filtered recording with its faults.

    Second ``k`` is samples ``k × SFREQ`` onwards of ``spool``. Use it in a ``with`` block.
    ``starts`` and ``ends`` time each second's first and last raw sample, which the spool shows ``delays_s``
    later. ``faults`` is ``(seconds, channels)``. ``ch_names`` are the spool's ``rows`` that are still in use,
    at first with the ``ears``.
    """

    spool: Spool
    ch_names: tuple[str, ...]
    ears: tuple[str, ...]
    rows: list[int]
    starts: np.ndarray
    ends: np.ndarray
    delays_s: np.ndarray
    after_gap: np.ndarray
    faults: np.ndarray
    evidence: Evidence
    notes: list[str] = field(default_factory=list)
    whole: "Prepared | None" = None  # of which this is a view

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

    def derive(self, wanted: tuple[str, ...]) -> None:
        """Use the channels ``wanted`` from now on, interpolating absent ones where the cap allows that."""
        matrix, lacking = derivation(self.ch_names, wanted)
        if len(lacking) == len(wanted):
            raise InputError(f"The recording has none of the channels {', '.join(wanted)}. Record them.")
        names = tuple(name for name in wanted if name not in lacking)
        matrix, spool = matrix[[wanted.index(name) for name in names]], Spool(len(names))
        for pieces in self.runs():
            for start, stop in pieces:
                spool.write(start, matrix @ self.read(start, stop))
        self.spool.close()
        donors = np.abs(matrix) > _LEAST_WEIGHT
        self.faults = np.stack([np.bitwise_or.reduce(self.faults[:, own], axis=1) for own in donors], axis=1)
        self.spool, self.ch_names, self.rows = spool, names, list(range(len(names)))

    def only(self, names: tuple[str, ...]) -> "Prepared":
        """A view of some channels."""
        view = replace(self, whole=self)
        view.keep(names)
        return view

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
        self.faults &= int(CONTACT | Fault.INTERFERENCE)
        jolts = np.zeros(self.faults.shape, dtype=bool)
        for pieces in self.runs():
            bands = Filter(*_JUDGED_HZ, SFREQ), Filter(*MUSCLE_BAND_HZ, SFREQ)
            for start, stop in pieces:
                data = self.read(start, stop)
                rows = (band(data).reshape(-1, SFREQ) for band in bands)
                found = signal_faults(*rows).reshape(len(data), -1).T
                self.faults[start // SFREQ : stop // SFREQ] |= found & all_but(Fault.FLAT)
                swings_uv = np.ptp(data.reshape(len(data), -1, SFREQ), axis=2).T
                jolts[start // SFREQ : stop // SFREQ] = swings_uv > _JOLT_UV
        for later in range(1, _RINGING_S + 1):
            self.faults[later:][jolts[:-later]] |= int(Fault.GROSS)


def _seconds(
    part: Recording, inspector: Inspector
) -> Iterator[tuple[int, np.ndarray, np.ndarray, Inspection]]:
    """Each whole second's number, signal, faults and inspection. A second that comes again replaces the first."""
    seconds, band = Seconds(inspector.rows, part.sfreq), Filter(*BAND_HZ, SFREQ)
    recent: list[np.ndarray] = []
    for count, raw in enumerate((second for chunk in part.chunks() for second in seconds.push(chunk)), 1):
        inspected = inspector(raw)
        for number, seen in enumerate(inspected, count - len(inspected)):
            if seen.first:
                band.restart()
                recent = []
            data, recent = band(seen.data), [*recent[-_RINGING_S:], seen.faults & NO_SIGNAL]
            # A signal that is not EEG, such as a test wave, is still measured. A note says what it is.
            faults = seen.faults & all_but(Fault.NOT_EEG) | np.bitwise_or.reduce(recent)
            faults[np.ptp(data, axis=1) > GROSS_SWING_UV] |= int(Fault.GROSS)
            yield number, data, faults, seen


def prepare(recording: Recording, progress: Callable[[float], None]) -> Prepared:
    """Inspect and filter the EEG channels, then any ears. The lines of a signal that is no EEG stay in it."""
    prepared = _prepare(recording, progress, remove_lines=True)
    if NOT_EEG not in prepared.evidence.findings(slice(None)):
        return prepared
    prepared.spool.close()
    return replace(_prepare(recording, progress, remove_lines=False), evidence=prepared.evidence)


def _prepare(recording: Recording, progress: Callable[[float], None], remove_lines: bool) -> Prepared:
    layout, notes = recording.layout, []
    if not layout.eeg_rows:
        raise InputError("The recording has no EEG channels. Name the electrodes with --channels.")
    if layout.sfreq < _LOWEST_SFREQ:
        raise InputError(
            f"The sampling rate of {layout.sfreq:g} Hz is too low to measure. Record at 100 Hz or more."
        )
    if layout.sfreq < _FULL_BAND_SFREQ:
        notes.append(f"At {layout.sfreq:g} Hz, the top of the gamma band is weakened.")
    first, evidence, parts = Inspector(layout, SFREQ), Evidence(), (recording, *recording.continuations)
    spool, faults, timing = Spool(len(first.names)), bytearray(), list[tuple[float, ...]]()
    total_s = sum(part.n_samples / part.sfreq for part in parts)
    for part in parts:
        inspector = Inspector(part.layout, SFREQ, remove_lines=remove_lines)
        if part.sfreq < _LOWEST_SFREQ or not set(first.names) <= set(inspector.names):
            notes.append(
                "A later part of the recording has other channels or too low a rate, and is left out."
            )
            continue
        rows = [inspector.names.index(name) for name in first.names]
        before = len(timing)
        for number, data, found, seen in _seconds(part, inspector):
            del timing[before + number :], faults[(before + number) * 2 * len(rows) :]
            evidence.add(inspector.names, seen)
            spool.write(len(timing) * SFREQ, data[rows])
            faults += found[rows].tobytes()
            timing.append((seen.start, seen.end, inspector.delay_s, seen.first))
            progress(min(1.0, len(timing) / total_s))
    if len(timing) < 2:
        spool.close()
        raise InputError(
            "The recording holds under 2 s of unbroken signal, too little to measure. Record longer."
        )
    starts, ends, delays_s, gaps = np.array(timing).T
    table = np.frombuffer(faults, dtype=np.uint16).reshape(len(timing), -1)
    rows = list(range(len(first.names)))
    return Prepared(
        spool, first.names, first.ears, rows, starts, ends, delays_s, gaps > 0, table, evidence, notes
    )


def bad_channels(recording: Recording) -> list[str]:
    """Name the EEG channels that biomarkers would leave out or interpolate."""
    inspector = Inspector(recording.layout, SFREQ)
    by_second = {number: found for number, _, found, _ in _seconds(recording, inspector)}
    faults = np.array(list(by_second.values()), dtype=np.uint16)
    rows = selection.bad_channels(faults[:, : len(inspector.ch_names)]) if faults.size else {}
    return [inspector.ch_names[row] for row in rows]
