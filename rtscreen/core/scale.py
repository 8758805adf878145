"""Finds the factors that turn a source's values into µV: as declared, as given, or inferred from amplitude."""

from collections.abc import Sequence

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.core.units import (
    UNIT_REMEDY,
    given_microvolts,
    measures_something_else,
    microvolts_per,
    split_gain,
)

_INFERABLE = {"µV": 1.0, "mV": 1e3, "V": 1e6}
PLAUSIBLE_UV = (0.5, 500.0)  # a factor of 1,000 apart, so that no amplitude fits two units


def amplitude(sample: np.ndarray, sfreq: float) -> float:
    """The median SD of detrended half seconds of ``(channels, samples)``; 0 where all are flat or missing."""
    size = min(max(round(sfreq / 2), 8), sample.shape[1])
    if size < 3:
        return 0.0
    pieces = sample[:, : sample.shape[1] // size * size].astype(float).reshape(-1, size)
    pieces = pieces[(np.abs(pieces) < 1e100).all(axis=1)]
    pieces = pieces[np.ptp(pieces, axis=1) > 0]
    ramp = np.arange(size) - (size - 1) / 2
    spread = (pieces - np.outer(pieces @ ramp / (ramp @ ramp), ramp)).std(axis=1)
    return float(np.median(spread)) if len(spread) else 0.0


def settle_scale(
    layout: Layout, declared: Sequence[str], given: str | None, sample: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Factors, ``(channels, 1)``, that turn a source's values into µV, and notes for the user.

    ``declared`` is the source's unit for each channel ("" for none), ``given`` the user's ``--unit``, which
    overrides it, and ``sample`` a second or more of the source's values, ``(channels, samples)``.
    """
    channels, eeg, sfreq = layout.channels, layout.eeg_rows, layout.sfreq
    voltage = np.array([channel.kind not in ("trigger", "other") for channel in channels], bool)
    gains = np.array([split_gain(unit)[0] for unit in declared])
    units = [split_gain(unit)[1] for unit in declared]
    factors = np.array([microvolts_per(unit) or np.nan for unit in units])
    notes = []
    if given is not None:
        if any(abs(gains[row] * factors[row] - given_microvolts(given)) > 0 for row in eeg):
            notes.append(f"Read as {given} (--unit), although the source declares another unit.")
        factors[voltage], gains[voltage] = given_microvolts(given), 1.0
    elif unstated := [row for row in eeg if np.isnan(factors[row])]:
        size = amplitude(sample[unstated] * gains[unstated, None], sfreq)
        factors[unstated], note = _infer(units[unstated[0]], size)
        notes.append(note)
    if eeg:
        factors[voltage & np.isnan(factors)] = factors[eeg[0]]
    factors *= gains
    factors[np.isnan(factors) | [channel.kind == "trigger" for channel in channels]] = 1.0
    size_uv = amplitude(sample[eeg] * factors[eeg, None], sfreq)
    if size_uv and not PLAUSIBLE_UV[0] <= size_uv <= PLAUSIBLE_UV[1]:
        notes.append(
            f"Warning: an amplitude of {size_uv:.3g} µV is implausible for EEG (about 5 to 100). "
            "Check the electrodes and the gain, or give the true unit with --unit."
        )
    return factors[:, None], notes


def _infer(declared: str, size: float) -> tuple[float, str]:
    if measures_something_else(declared):
        raise InputError(f"The EEG is in '{declared}', which is not a voltage. Give {UNIT_REMEDY}.")
    if size == 0:
        return 1.0, "No unit is stated and the signal is flat: read as µV. Give --unit if that is wrong."
    for name, factor in _INFERABLE.items():
        if PLAUSIBLE_UV[0] <= size * factor <= PLAUSIBLE_UV[1]:
            return factor, (
                f"No unit is stated: inferred {name}, which gives an amplitude of {size * factor:.3g} µV. "
                "Give --unit if that is wrong."
            )
    raise InputError(
        f"No unit is stated, and an amplitude of {size:.3g} fits none for EEG. Give {UNIT_REMEDY}."
    )
