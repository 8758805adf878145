"""From chunks to windows with their quality and features: the pipeline up to the model."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.findings import Finding
from rtscreen.core.signals import Chunk, Layout, Signal
from rtscreen.dsp.quality.evidence import Evidence
from rtscreen.dsp.quality.faults import Fault, window_faults
from rtscreen.dsp.seconds import Seconds
from rtscreen.features.extractor import Extractor
from rtscreen.screening.conditioning import Conditioner, Second, append_seconds
from rtscreen.screening.inputs import Inputs

_PRESENT_S, _AT_ONCE_S = 3, 16


@dataclass(frozen=True)
class Window:
    """One window. ``start`` and ``end`` are the times of its first and last sample.

    ``faults`` maps each of the source's EEG channels that has any to its faults, and ``model_faults`` does so
    for the model's channels. ``features`` is None where the latter make the window unusable.
    """

    start: float
    end: float
    signal: Signal
    faults: dict[str, Fault]
    model_faults: dict[str, Fault]
    replaced: frozenset[str]
    features: np.ndarray | None


def named_faults(names: tuple[str, ...], faults: np.ndarray) -> dict[str, Fault]:
    return {name: Fault(fault) for name, fault in zip(names, faults.tolist(), strict=True) if fault}


class Windower:
    """Yields a window every second, once enough seconds have followed the start or the last gap."""

    def __init__(self, layout: Layout, inputs: Inputs, evidence: Evidence | None = None) -> None:
        if inputs.channels and (unsupported := inputs.why_unsupported(layout)):
            raise InputError(unsupported)
        self.conditioner = Conditioner(layout, inputs)
        self.recent: deque[Second] = deque(maxlen=inputs.window_s)
        self._inputs, self.evidence = inputs, evidence or Evidence()
        # What the last seconds show, for someone who is fitting the cap. Any thread may read it.
        self.present_findings: list[Finding] = []
        self.seconds = Seconds(self.conditioner.rows, layout.sfreq)
        self._extract = Extractor(inputs.features, inputs.parameters)

    def push(self, chunk: Chunk) -> Iterator[Window]:
        if chunk.gap:
            self.recent.clear()
        # Some seconds first and then their windows, since each stage runs faster while it has the processor's cache.
        raw = self.seconds.push(chunk)
        while conditioned := [self.conditioner(second) for second in islice(raw, _AT_ONCE_S)]:
            for second in chain.from_iterable(conditioned):
                self.evidence.add(self.conditioner.inspector.names, second.inspection)
            for seconds in conditioned:
                append_seconds(self.recent, seconds)
                if len(self.recent) == self._inputs.window_s:
                    yield self._window()
            self.present_findings = self.evidence.present_findings(_PRESENT_S, self.recent[-1].replaced)

    def present_faults(self) -> dict[str, Fault]:
        """Faults of the source's EEG channels in the last two seconds, for someone who is fitting the cap."""
        latest = [second.faults for second in self.recent][-2:]
        return named_faults(self.conditioner.ch_names, window_faults(latest)) if latest else {}

    def features(self, data: np.ndarray) -> np.ndarray:
        """Compute the features of one window of the model's channels, in the shape ``inputs.shape``."""
        inputs = self._inputs
        parts = np.split(data, inputs.steps, axis=1) if inputs.steps > 1 else [data]
        return np.reshape(
            [self._extract(Signal(part, inputs.sfreq, inputs.channels)) for part in parts], inputs.shape
        )

    def _window(self) -> Window:
        seconds, electrodes = self.recent, self._inputs.channels
        signal = Signal(np.hstack([second.data for second in seconds]), self._inputs.sfreq, electrodes)
        faults = named_faults(self.conditioner.ch_names, window_faults(second.faults for second in seconds))
        model_faults = named_faults(electrodes, window_faults(second.model_faults for second in seconds))
        features = None if model_faults else self.features(signal.data)
        if features is not None and not np.isfinite(features).all():
            features = None
        replaced = frozenset().union(*(second.replaced for second in seconds))
        return Window(seconds[0].start, seconds[-1].end, signal, faults, model_faults, replaced, features)
