"""Signal quality, judged for each channel and second, then for a window of seconds.

The limits are fixed amplitudes, the same for everyone; none is fitted to a label.
"""

from collections.abc import Iterable
from enum import IntFlag
from functools import lru_cache

import numpy as np

from rtscreen.dsp.filters import MAINS_HZ


class Fault(IntFlag):
    FLAT = 1
    RAILED = 2
    MISSING = 4  # NaN or infinite samples
    MAINS = 8
    MOVEMENT = 16  # blinks too
    MUSCLE = 32
    GROSS = 64  # movement so large that one second of it spoils a window
    UNSETTLED = 128  # a cleaning step is still calibrating
    LOOSE = 256  # it wanders, pops or shares nothing with the other electrodes
    NOISY = 512
    BRIDGED = 1024
    NOT_EEG = 2048
    INTERFERENCE = 4096  # a steady line that is still in the signal
    MARKED = 8192  # as bad, by a reviewer

    @property
    def words(self) -> list[str]:
        return [str(fault.name).lower().replace("_", "-") for fault in self]


NO_SIGNAL = int(Fault.FLAT | Fault.RAILED | Fault.MISSING)
# A signal, but not that electrode's own EEG.
UNSOUND = int(Fault.LOOSE | Fault.NOISY | Fault.BRIDGED | Fault.MARKED)
CONTACT = Fault(NO_SIGNAL | UNSOUND | Fault.MAINS)  # faults of an electrode, not of a person
EVERYWHERE = int(Fault.NOT_EEG | Fault.INTERFERENCE)  # faults of the whole recording
ADVICE = {
    Fault.MARKED: ("marked as bad", "undo that edit in the review if it is wrong"),
    Fault.FLAT: ("flat", "check its contact and lead, and the unit of the signal"),
    Fault.RAILED: ("railed", "add gel, check the reference and ground, or lower the gain"),
    Fault.MISSING: ("missing samples", "check its lead and the link to the amplifier"),
    Fault.NOT_EEG: (
        "not EEG",
        "check that the electrodes are on the head and the amplifier's test signal is off",
    ),
    Fault.INTERFERENCE: ("carrying interference", "switch off or move away what causes it"),
    Fault.BRIDGED: ("bridged", "wipe away the gel or sweat between these electrodes"),
    Fault.NOISY: ("noisy", "clean the skin and add gel; if a muscle lies under it, ask the person to relax"),
    Fault.LOOSE: ("loose", "press it on and add gel, and check its lead"),
    Fault.MAINS: ("picking up mains", "improve its contact and the ground, and move power cables away"),
    Fault.MOVEMENT: ("disturbed by blinks or movement", "ask the person to sit still with eyes at rest"),
    Fault.MUSCLE: ("disturbed by muscle", "ask the person to relax jaw, forehead and neck"),
    Fault.UNSETTLED: ("still being calibrated", "record a longer stretch of quiet rest"),
}

MUSCLE_BAND_HZ = (30.0, 45.0)
FLAT_RMS_UV, FLAT_SHARE = 0.3, 0.2
RAIL_SHARE, RAIL_SWING_UV, RAIL_LEVEL_UV = 0.08, 20.0, 1000.0
MAINS_RMS_UV, MAINS_LEFT_UV = 50.0, 0.25  # before and after the filters
MOVEMENT_SWING_UV, GROSS_SWING_UV = 120.0, 500.0
MUSCLE_RMS_UV = 10.0
TOLERATED_SHARE = 0.2  # of a window's seconds, for the faults that do not spoil it at once

_AT_ONCE = NO_SIGNAL | int(Fault.UNSETTLED | Fault.INTERFERENCE)
_OF_SIGNAL = np.array([Fault.FLAT, Fault.MOVEMENT, Fault.GROSS, Fault.MUSCLE], dtype=np.uint16)
_BITS = np.array(list(Fault), dtype=np.uint16)


def all_but(fault: Fault) -> int:
    """The mask that clears some faults."""
    return 0xFFFF - fault


def first_of(channels: dict[Fault, np.ndarray]) -> np.ndarray:
    """For each channel, the first of the faults whose mask holds it, or 0."""
    faults = np.zeros(len(next(iter(channels.values()))), np.uint16)
    for fault, mask in reversed(channels.items()):
        faults[mask] = fault.value
    return faults


@lru_cache(maxsize=8)
def _mains_probes(samples: int, sfreq: float) -> np.ndarray:
    """(samples, 4): tapered cosines and sines, scaled so that a pair's norm is the RMS at its frequency."""
    taper = np.hanning(samples)
    angles = 2 * np.pi * np.outer(np.arange(samples) / sfreq, np.repeat(MAINS_HZ, 2))
    probes = np.cos(angles - [0, np.pi / 2, 0, np.pi / 2]) * (taper * np.sqrt(2) / taper.sum())[:, None]
    return (probes - probes.mean(axis=0)) * (np.repeat(MAINS_HZ, 2) < sfreq / 2)


def mains_rms_uv(second: np.ndarray, sfreq: float) -> np.ndarray:
    """The mains hum of each channel, at 50 or 60 Hz, whichever is stronger."""
    pairs = (second @ _mains_probes(second.shape[1], sfreq)).reshape(-1, 2, 2)
    return np.hypot(pairs[..., 0], pairs[..., 1]).max(axis=1)


def raw_faults(second: np.ndarray, held: np.ndarray, sfreq: float) -> np.ndarray:
    """Faults of each channel in one raw second. Fills what is missing, in place, from ``held``."""
    from rtscreen.kernels.filters import mend_and_survey

    replaced, low, high, at_extremes, longest_run = mend_and_survey(second, held)
    samples = second.shape[1]
    stuck = longest_run >= FLAT_SHARE * samples
    clipped = (at_extremes >= RAIL_SHARE * samples) & (longest_run >= 3) & (high - low > RAIL_SWING_UV)
    railed = clipped | ((low == high) & (np.abs(high) >= RAIL_LEVEL_UV))
    hums = mains_rms_uv(second, sfreq) > MAINS_RMS_UV
    return first_of({Fault.MISSING: replaced > 0, Fault.RAILED: railed, Fault.FLAT: stuck, Fault.MAINS: hums})


def signal_faults(second: np.ndarray, muscle_band: np.ndarray) -> np.ndarray:
    """Faults of each channel in one band-passed second, given also in the muscle band."""
    from rtscreen.kernels.filters import sizes

    # A mean over 0.1 s keeps blinks and drifts but cancels alpha, which can be as large in a healthy person.
    rms_uv, swing_uv, slow_swing_uv = sizes(second, second.shape[1] // 10)
    found = [rms_uv < FLAT_RMS_UV, slow_swing_uv > MOVEMENT_SWING_UV, swing_uv > GROSS_SWING_UV]
    return _OF_SIGNAL @ np.array([*found, sizes(muscle_band, 1)[0] > MUSCLE_RMS_UV])


def window_faults(seconds: Iterable[np.ndarray]) -> np.ndarray:
    """Faults of each channel over a window, from those of its seconds."""
    stack = np.array(list(seconds))
    if not (ever := np.bitwise_or.reduce(stack, axis=0)).any():
        return ever
    often = ((stack[..., None] & _BITS > 0).mean(axis=0) > TOLERATED_SHARE) @ _BITS
    gross = (ever & int(Fault.GROSS) > 0) * int(Fault.MOVEMENT)
    return ((ever & _AT_ONCE | often | gross) & all_but(Fault.GROSS)).astype(np.uint16)


def main_fault(faults: int) -> Fault:
    """The fault to mend first: an electrode's come before a person's."""
    return next((fault for fault in ADVICE if faults & fault), Fault(0))


def advice(name: str, faults: int) -> str:
    """What to do about a channel, in plain words; empty if it is good."""
    if not (fault := main_fault(faults)):
        return ""
    return "{} is {}: {}".format(name, *ADVICE[fault])
