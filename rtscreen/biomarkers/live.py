"""Power, cordance, complexity, omega and microstates of the last seconds of a session, for its viewers."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Chunk, Item, Layout, Signal
from rtscreen.dsp.cleaning.steps import WHOLE_RECORDING_STEPS, make_steps
from rtscreen.dsp.offline.prepared import BAND_HZ, SFREQ
from rtscreen.dsp.quality.faults import Fault, all_but, window_faults
from rtscreen.dsp.seconds import Seconds
from rtscreen.features import catalog
from rtscreen.features.families import complexity, microstate
from rtscreen.features.spectra import Spectra
from rtscreen.screening.conditioning import Conditioner, Second, append_seconds
from rtscreen.screening.inputs import Inputs

_FIRST_S, _WINDOW_S = 4, 15
_FEW_CHANNELS = 32
_OF_CHANNELS = all_but(Fault.UNSETTLED | Fault.NOT_EEG | Fault.INTERFERENCE)
_EVERY_SECOND = ("power", "cordance")
# These cost more, and depend on the length of the window: they wait for a full one, then take turns.
_IN_TURN = ("complexity", "omega", "microstate")
FAMILIES = (*_EVERY_SECOND, *_IN_TURN)
_WANTED = {"complexity": set(complexity.KERNELS) - {"approximate_entropy", "kolmogorov"}}  # the two dearest


@dataclass(frozen=True)
class Snapshot:
    """The biomarkers of the last seconds.

    ``spectra`` is ``(ch_names, frequencies_hz)`` in µV²/Hz; ``values`` leave out the ``bad`` channels.
    ``time`` is that of the last sample. ``refused`` says why a set, or the cleaning, is missing.
    """

    time: float
    ch_names: tuple[str, ...]
    frequencies_hz: np.ndarray
    spectra: np.ndarray
    values: dict[str, float]
    refused: dict[str, str]
    bad: tuple[str, ...]
    cleaning: list[dict[str, Any]]


class LiveBiomarkers:
    """Keeps the biomarkers of a running session up to date.

    One thread calls it with each item; ``latest`` is replaced whole, so any thread may read it.
    ``inputs`` gives the reference, the cleaning and any microstate maps. Without maps, the person's own are
    fitted once, to the first full window that allows it. ``latest`` is None for the first seconds after a gap.
    ``families`` are those to measure, and may be set between calls.
    """

    def __init__(self, layout: Layout, inputs: Inputs) -> None:
        self._inputs, self._parameters = inputs, dict(inputs.parameters)
        self._recent: deque[Second] = deque(maxlen=_WINDOW_S)
        self._count = self._count_measured = 0  # seconds since the last gap: now, and at ``latest``
        self.latest: Snapshot | None = None
        self.families = list(FAMILIES)
        self._start(layout)

    def __call__(self, item: Item, catching_up: bool = False) -> None:
        """Take an item. While ``catching_up``, the signal is measured only by a later call."""
        if isinstance(item, Layout) and item != self._layout:
            self._start(item)
        elif isinstance(item, Chunk) and self._ch_names:
            if item.gap:
                self._forget()
            for raw in self._seconds.push(item):
                append_seconds(self._recent, self._conditioner(raw))
                self._count += 1
            if self._count > self._count_measured and len(self._recent) >= _FIRST_S and not catching_up:
                self.latest, self._count_measured = self._snapshot(), self._count

    def _start(self, layout: Layout) -> None:
        self._layout, self._ch_names = layout, tuple(layout.ch_names[row] for row in layout.eeg_rows)
        self._refused: dict[str, str] = {}
        self._forget()
        if not self._ch_names:
            return
        inputs = Inputs(
            channels=self._ch_names,
            sfreq=SFREQ,
            band_hz=BAND_HZ,
            reference=self._inputs.reference,
            cleaning=tuple(filter(self._possible, self._inputs.cleaning)),
        )
        self._conditioner = Conditioner(layout, inputs)
        self._seconds = Seconds(self._conditioner.rows, layout.sfreq)

    def _possible(self, step: dict[str, Any]) -> bool:
        if step.get("step") in WHOLE_RECORDING_STEPS:
            return False
        try:
            make_steps([step], self._ch_names, SFREQ)
        except InputError as error:
            self._refused["cleaning"] = str(error)
            return False
        return True

    def _forget(self) -> None:
        self.latest = None
        self._recent.clear()
        self._count = self._count_measured = 0
        self._measured: dict[str, dict[str, float]] = {}
        self._turns: dict[str, int] = {}

    def _snapshot(self) -> Snapshot:
        data, spectra = np.hstack([second.data for second in self._recent]), Spectra(SFREQ)
        spectra.add(data)
        faults = window_faults(second.model_faults for second in self._recent) & _OF_CHANNELS
        replaced = frozenset().union(*(second.replaced for second in self._recent))
        bad = tuple(
            name for name, fault in zip(self._ch_names, faults, strict=True) if fault or name in replaced
        )
        good = tuple(name for name in self._ch_names if name not in bad)
        values, refused = self._measure(Signal(data[np.isin(self._ch_names, good)], SFREQ, good))
        return Snapshot(
            self._recent[-1].end,
            self._ch_names,
            spectra.frequencies_hz,
            spectra.density(),
            values,
            self._refused | refused,
            bad,
            self._conditioner.cleaning_reports(),
        )

    def _measure(self, signal: Signal) -> tuple[dict[str, float], dict[str, str]]:
        values, refused = {}, {}
        for family in self.families:
            if reason := catalog.why_unsupported(family, self._ch_names):
                refused[family] = reason
            elif not signal.ch_names or catalog.why_unsupported(family, signal.ch_names):
                refused[family] = "Too few channels have a clean signal. Check the electrodes."
            elif family in _EVERY_SECOND:
                values.update(catalog.measure(family, signal, None, {}))
            elif len(self._recent) == _WINDOW_S:
                try:
                    values.update(self._in_turn(family, signal))
                except InputError as error:  # the maps are of other electrodes than the clean ones
                    refused[family] = str(error)
        return values, refused

    def _in_turn(self, family: str, signal: Signal) -> dict[str, float]:
        """Values that are at most five seconds old, less those of channels that have gone bad since."""
        period_s = len(_IN_TURN) * (1 if len(self._ch_names) <= _FEW_CHANNELS else 2)
        turn = (self._count - _IN_TURN.index(family)) // period_s
        if turn != self._turns.get(family):
            if family == "microstate" and not self._parameters.get(family):
                self._parameters[family] = microstate.fit([signal])
            self._measured[family] = catalog.measure(family, signal, _WANTED.get(family), self._parameters)
            self._turns[family] = turn
        gone = tuple(f"/{name}" for name in self._ch_names if name not in signal.ch_names)
        return {name: value for name, value in self._measured[family].items() if not name.endswith(gone)}
