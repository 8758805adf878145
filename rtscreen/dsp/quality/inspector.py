"""The first stage for every signal: resample each raw second, take out interference, and judge the electrodes."""

import re
from collections import deque
from dataclasses import dataclass

import numpy as np

from rtscreen.core.channels import identify, is_ear
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interference.remover import MEMORY_S, Line, LineRemover
from rtscreen.dsp.quality.electrodes import ElectrodeJudge, Repetition, is_test_wave
from rtscreen.dsp.quality.eyes import EyeMeasures, EyeMeter
from rtscreen.dsp.quality.faults import CONTACT, FLAT_RMS_UV, NO_SIGNAL, UNSOUND, Fault, all_but, raw_faults
from rtscreen.dsp.quality.liveliness import Liveliness
from rtscreen.dsp.references import ear_names, reference_electrode
from rtscreen.dsp.resampling import Resampler

_RECOVERY_S = 5  # a channel stays out of use this long after a fault, while its filters ring
_JUDGED_HZ, _TOP_HZ = (1.0, 70.0), 40
_ENOUGH_GOOD = 12  # electrodes, however many other inputs lie unused
_PLACEMENT_EVERY_S = 8
# A device's own word on each electrode: the prefix of those channels, and the values that mean no contact.
_CONTACT_CHANNELS = {"cq": (-np.inf, 1.5), "hsi": (2.5, np.inf)}  # Emotiv's 0 to 4, and Muse's 1 to 4


@dataclass(frozen=True)
class Inspection:
    """One second without its steady lines, and what it showed. The arrays follow ``Inspector.names``.

    ``first`` says that filters must start afresh with it. ``unfit`` holds the faults of contact of the last few
    seconds, and ``line`` is the strongest steady line. ``liveliness`` and ``placement`` are NaN if not judged.
    """

    start: float
    end: float
    data: np.ndarray
    first: bool
    faults: np.ndarray
    unfit: np.ndarray
    line: Line | None
    liveliness: float
    placement: float
    eyes: EyeMeasures


class Inspector:
    """Takes raw seconds of the source's ``rows``, and gives ``names``: the EEG ``ch_names``, then the ``ears``.

    A reference electrode that was not recorded is restored as zeros, in its place among them.
    """

    def __init__(self, layout: Layout, sfreq: int, *, remove_lines: bool = True) -> None:
        reference, self.ears = reference_electrode(layout), ear_names(layout)
        eeg = tuple(layout.ch_names[row] for row in layout.eeg_rows)
        self.ch_names = eeg + (reference,) * bool(
            reference and reference not in eeg and not is_ear(reference)
        )
        self.names = self.ch_names + self.ears
        self._recorded = np.array([name in layout.ch_names for name in self.names], dtype=bool)
        self._is_reference = np.array([name == reference for name in self.names], dtype=bool)
        self._is_eeg = np.arange(len(self.names)) < len(self.ch_names)
        self._marked = np.array([name in layout.bad_electrodes for name in self.names], dtype=bool)
        self._contacts = _contact_channels(layout, self.names)
        recorded = [layout.ch_names.index(name) for name in self.names if name in layout.ch_names]
        self.rows = recorded + [row for row, *_ in self._contacts]
        self._source_sfreq, self._sfreq, self._simulated = layout.sfreq, sfreq, layout.simulated
        self._held = np.zeros(len(self.names))
        self._resample, self._band = Resampler(layout.sfreq, sfreq), Filter(*_JUDGED_HZ, sfreq)
        self.delay_s = self._resample.delay_s
        self._remover, self._remove_lines = LineRemover(layout.sfreq, sfreq), remove_lines
        self._judge, self._eyes = ElectrodeJudge(self.names, len(self.ch_names)), EyeMeter(self.names)
        self._liveliness, self._repetition = Liveliness(), Repetition(sfreq)
        taper = np.hanning(sfreq)
        self._taper = taper / np.sqrt(taper @ taper * sfreq)  # the norm of both segments' bins is then an RMS
        self._raw: deque[tuple[float, float, np.ndarray]] = deque(maxlen=MEMORY_S)  # times and faults
        self._restart_judging()

    def __call__(self, raw: Chunk) -> list[Inspection]:
        """Inspect one second. When a line is found, the seconds before come again without it, to replace them."""
        count, data = int(self._recorded.sum()), np.zeros((len(self.names), len(raw)))
        data[self._recorded] = raw.data[:count]
        faults = raw_faults(data, self._held, self._source_sfreq)
        for values, (_, row, (low, high)) in zip(raw.data[count:], self._contacts, strict=True):
            faults[row] |= int(Fault.LOOSE) * (low < np.median(values) < high)
        self._raw.append((float(raw.times[0]), float(raw.times[-1]), faults))
        if raw.gap:
            self._resample.restart()
            self._remover.restart()
        data = self._resample(data, most=self._sfreq).reshape(len(data), self._sfreq)
        repeats = self._repetition(data[self._is_eeg])
        seconds = self._remover(data) if self._remove_lines else [data]
        if raw.gap or len(seconds) > 1:
            self._restart_judging()
        return [
            self._judged(data, repeats, *facts)
            for data, facts in zip(seconds, list(self._raw)[-len(seconds) :], strict=True)
        ]

    def work_ahead(self) -> None:
        """Run any search for interference that is due, so that the next second need not. No result changes."""
        self._remover.search()

    def _restart_judging(self) -> None:
        self._recent: deque[np.ndarray] = deque(maxlen=_RECOVERY_S)
        self._before: np.ndarray | None = None
        self._count: int = 0
        self._band.restart()
        self._judge.restart()
        if self._remover.line:
            self._liveliness = Liveliness()

    def _judged(
        self, data: np.ndarray, repeats: bool, start: float, end: float, faults: np.ndarray
    ) -> Inspection:
        self._count += 1
        band, line = self._band(data), self._remover.left or self._remover.line
        spectra, eeg = self._spectra(band), self._is_eeg & ~self._is_reference
        faults, unfit = self._electrode_faults(band, spectra, faults.copy())
        good = eeg & (unfit & (NO_SIGNAL | UNSOUND) == 0)
        touching = eeg & (unfit & (NO_SIGNAL | int(Fault.LOOSE)) == 0)
        wave = line and not line.mains_hz and (not good.any() or is_test_wave(line.rms_uv, spectra[eeg]))
        if wave or repeats or touching.sum() < min(eeg.sum() / 2, _ENOUGH_GOOD):
            faults |= int(Fault.NOT_EEG)
        faults |= int(Fault.INTERFERENCE) * bool(self._remover.left)
        # A simulation is steady noise by construction, and is marked as simulated instead.
        settled = touching.any() and self._count > 2 and not self._simulated
        liveliness = self._liveliness(spectra[good if good.any() else touching]) if settled else np.nan
        placement = np.nan if self._count % _PLACEMENT_EVERY_S else self._judge.placement(good)
        eyes = self._eyes(spectra, good | self._is_reference & self._is_eeg)
        first = self._count == 1
        return Inspection(start, end, data, first, faults, unfit, line, liveliness, placement, eyes)

    def _spectra(self, band: np.ndarray) -> np.ndarray:
        """``(channels, 2, Hz)``: of the second, and of the one that lies across its start."""
        half = self._sfreq // 2
        before = band if self._before is None else np.concatenate([self._before[:, half:], band[:, :half]], 1)
        self._before = band
        return np.fft.rfft(np.concatenate([before, band], 1).reshape(-1, 2, self._sfreq) * self._taper)[
            ..., :_TOP_HZ
        ]

    def _electrode_faults(
        self, band: np.ndarray, spectra: np.ndarray, faults: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The faults of this second, and the faults of contact of the last few."""
        faults[(faults & NO_SIGNAL == 0) & (band.std(axis=1) < FLAT_RMS_UV)] |= int(Fault.FLAT)
        faults[self._is_reference] &= all_but(Fault.FLAT)
        faults[self._marked] = int(Fault.MARKED)
        linked = (faults[~self._is_eeg] == Fault.FLAT).all()  # ears that are the reference, stored as zeros
        self._recent.append(faults * (self._is_eeg | ~linked))
        recent = np.bitwise_or.reduce(self._recent)
        alive = (recent | faults) & NO_SIGNAL == 0
        faults |= self._judge(spectra, alive & ~self._is_reference & (faults & UNSOUND == 0))
        self._recent[-1] |= faults & UNSOUND
        return faults, (recent | self._recent[-1]) & int(CONTACT)


def _contact_channels(layout: Layout, names: tuple[str, ...]) -> list[tuple[int, int, tuple[float, float]]]:
    """For each channel such as CQ_AF3: its row, its electrode's place in ``names``, and the values of no contact."""
    found = []
    for row, channel in enumerate(layout.channels):
        parts = re.fullmatch(r"(cq|hsi)[ _.-](\w+)", channel.label.strip().lower())
        if parts and (name := identify([parts[2]])[0].name) in names:
            found.append((row, names.index(name), _CONTACT_CHANNELS[parts[1]]))
    return found
