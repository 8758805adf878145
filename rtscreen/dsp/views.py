"""How traces are shown: montages and filters that change the view alone, never what is recorded or screened."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rtscreen.core.channels import BIPOLAR, is_ear
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.dsp.filters import Filter, band_pass, mains_notches
from rtscreen.dsp.references import ear_names, reference_electrode

MONTAGES = {
    "recorded": "As recorded",
    "average": "Average",
    "ears": "Ears",
    "banana": "Double banana",
    "transverse": "Transverse",
}
_CHAINS = {  # the longitudinal and transverse bipolar montages of the 10-20 system
    "banana": "Fp1 F7 T7 P7 O1, Fp2 F8 T8 P8 O2, Fp1 F3 C3 P3 O1, Fp2 F4 C4 P4 O2, Fz Cz Pz",
    "transverse": "F7 Fp1 Fp2 F8, F7 F3 Fz F4 F8, T7 C3 Cz C4 T8, P7 P3 Pz P4 P8, P7 O1 O2 P8",
}
_LEAST_PAIRS, _LEAST_AVERAGED = 4, 3
_BESIDE = ("eog", "ecg", "emg")  # shown below the EEG as they were recorded


@dataclass(frozen=True)
class Montage:
    """Trace names, and the ``(traces, channels)`` matrix that gives them. Both are empty if it is ``unavailable``."""

    names: tuple[str, ...]
    matrix: np.ndarray
    unavailable: str = ""

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """The traces of ``(channels, samples)``. A missing sample is NaN in the traces that use it, and no others."""
        missing = ~np.isfinite(data)
        traces = self.matrix @ np.where(missing, 0.0, data)
        if missing.any():
            traces[np.abs(self.matrix) @ missing > 0] = np.nan
        return traces


def montage(layout: Layout, name: str) -> Montage:
    """One of ``MONTAGES`` for a source. A pair that lacks an electrode is left out."""
    if name not in MONTAGES:
        raise InputError(f"There is no montage {name!r}. Choose from: {', '.join(MONTAGES)}.")
    own = dict(zip(layout.ch_names, np.eye(len(layout.channels)), strict=True))
    try:
        traces = _traces(layout, name, own)
    except InputError as error:
        return Montage((), np.empty((0, len(own))), str(error))
    traces |= {channel.name: own[channel.name] for channel in layout.channels if channel.kind in _BESIDE}
    return Montage(tuple(traces), np.array(list(traces.values())).reshape(len(traces), len(own)))


def _traces(layout: Layout, name: str, own: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if name == "recorded":
        return {one.name: own[one.name] for one in layout.channels if one.kind in ("eeg", "ear")}
    if layout.reference == BIPOLAR:
        raise InputError("The recording is bipolar already, so no other montage can be had from it.")
    eeg = [layout.ch_names[row] for row in layout.eeg_rows]
    if reference := reference_electrode(layout):  # against itself, it is zero
        own = {reference: np.zeros(len(own))} | own
    if name in _CHAINS:
        pairs = [pair for chain in _CHAINS[name].split(",") for pair in pairwise(chain.split())]
        traces = {f"{one}-{other}": own[one] - own[other] for one, other in pairs if {one, other} <= set(own)}
        if len(traces) < _LEAST_PAIRS:
            raise InputError(
                "It needs neighbouring electrodes of the 10-20 system, and too few were recorded."
            )
        return traces
    if name == "average":
        if len(against := [one for one in eeg if one not in layout.bad_electrodes]) < _LEAST_AVERAGED:
            raise InputError("An average needs three or more good electrodes.")
    elif not (against := list(ear_names(layout))) and not is_ear(layout.reference):
        raise InputError(
            "The ears were not recorded, and the source does not say that they are its reference."
        )
    mean = np.mean([own[one] for one in against], axis=0) if against else 0.0
    return {f"{one}-{'avg' if name == 'average' else 'ears'}": own[one] - mean for one in eeg}


def view_filter(sfreq: float, high_pass_hz: float, low_pass_hz: float | None, notch: bool) -> Filter:
    """A causal filter of order 2, with or without a low-pass and the notches at 50 and 60 Hz."""
    low_pass_hz = low_pass_hz or sfreq
    if not 0 < high_pass_hz < min(low_pass_hz, sfreq / 2):
        raise InputError("Choose a high-pass above 0 Hz, and below the low-pass and half the sampling rate.")
    chosen = Filter(high_pass_hz, low_pass_hz, sfreq)
    chosen.sos = np.vstack([band_pass(high_pass_hz, low_pass_hz, sfreq, 2), *[mains_notches(sfreq)] * notch])
    return chosen
