"""Montages: which differences of channels are shown as traces. They never change what is recorded or screened."""

from dataclasses import dataclass
from itertools import pairwise

from rtscreen.core.channels import BIPOLAR, is_ear
from rtscreen.core.signals import Layout
from rtscreen.dsp.references import ear_names, reference_electrode

_CHAINS = {  # the longitudinal and transverse bipolar montages of the 10-20 system
    "banana": "Fp1 F7 T7 P7 O1, Fp2 F8 T8 P8 O2, Fp1 F3 C3 P3 O1, Fp2 F4 C4 P4 O2, Fz Cz Pz",
    "transverse": "F7 Fp1 Fp2 F8, F7 F3 Fz F4 F8, T7 C3 Cz C4 T8, P7 P3 Pz P4 P8, P7 O1 O2 P8",
}
_LEAST_PAIRS, _LEAST_AVERAGED = 4, 3
_BESIDE = ("eog", "ecg", "emg")  # shown below the EEG as they were recorded


@dataclass(frozen=True)
class Trace:
    """``channel``, less the mean of the montage's reference if ``referred``, less the channel ``minus`` if any.

    The electrode that the source was recorded against is no channel, and counts as zero. Traces of one ``group``
    stand together.
    """

    name: str
    channel: str
    minus: str = ""
    referred: bool = False
    group: int = 0


@dataclass(frozen=True)
class Montage:
    """A way to show a source. It has no traces if it is ``unavailable``, which says why."""

    title: str
    traces: tuple[Trace, ...] = ()
    reference: tuple[str, ...] = ()
    unavailable: str = ""


def montages(layout: Layout) -> dict[str, Montage]:
    """All montages for a source, by name. A pair that lacks an electrode is left out."""
    eeg = [layout.ch_names[row] for row in layout.eeg_rows]
    electrodes = [one.name for one in layout.channels if one.kind in ("eeg", "ear")]
    beside = [Trace(one.name, one.name, group=-1) for one in layout.channels if one.kind in _BESIDE]
    good, ears = tuple(name for name in eeg if name not in layout.bad_electrodes), ear_names(layout)

    def derived(title: str, traces: list[Trace], lack: str, reference: tuple[str, ...] = ()) -> Montage:
        if layout.reference == BIPOLAR:
            lack = "The recording is bipolar already, so no other montage can be had from it."
        return Montage(title, unavailable=lack) if lack else Montage(title, (*traces, *beside), reference)

    def referred(title: str, suffix: str, reference: tuple[str, ...], lack: str) -> Montage:
        return derived(
            title, [Trace(f"{name}-{suffix}", name, referred=True) for name in eeg], lack, reference
        )

    def bipolar(title: str, chains: str) -> Montage:
        traces = [
            Trace(f"{one}-{other}", one, other, group=group)
            for group, chain in enumerate(chains.split(","))
            for one, other in pairwise(chain.split())
            if {one, other} <= {*electrodes, reference_electrode(layout)}
        ]
        lack = "It needs neighbouring electrodes of the 10-20 system, and too few were recorded."
        return derived(title, traces, lack * (len(traces) < _LEAST_PAIRS))

    no_average = "An average needs three or more good electrodes." * (len(good) < _LEAST_AVERAGED)
    no_ears = "The ears were not recorded, and the source does not say that they are its reference."
    return {
        "recorded": Montage("As recorded", (*(Trace(name, name) for name in electrodes), *beside)),
        "average": referred("Average", "avg", good, no_average),
        "ears": referred("Ears", "ears", ears, no_ears * (not ears and not is_ear(layout.reference))),
        "banana": bipolar("Double banana", _CHAINS["banana"]),
        "transverse": bipolar("Transverse", _CHAINS["transverse"]),
    }
