"""Finds the rate, gaps and sample times of another program's recorded stream, by the rules of a live one."""

import numpy as np

from rtscreen.core import rates
from rtscreen.core.timeline import SmoothedTimeline
from rtscreen.recordings import limits
from rtscreen.recordings.timing import Stretch, rough_period, settle_rate, stamped

_PATIENCE_S = 3.0  # a stall has caught up within this time
_SURE_GAP_S = 0.1
_LONG_PILE_S = 0.1  # the stamps of shorter ones are averaged, as other readers of XDF do


def sample_times(
    stamps: np.ndarray, declared: float, given: float | None, notes: list[str]
) -> tuple[list[Stretch], float, float | None]:
    """The stretches, the rate to read them at, and the true rate if the stamps contradict that.

    ``declared`` is the rate in the stream's header, or 0, and ``given`` the user's ``--sfreq``.
    """
    stated = given or declared
    if stated and not np.ptp(stamps):
        return stamped(stamps, 1 / stated, []), stated, None
    period_s = 1 / stated if stated and stamps[-1] <= stamps[0] else rough_period(stamps)
    declared = declared if 0 < declared <= limits.MAX_SFREQ else stated or 1 / period_s
    contrary = rates.contrary_rate_throughout(stamps, declared, declared, period_s)
    rate = contrary or declared
    limits.check_rate(rate)
    if contrary:
        stamps = rates.redated(stamps, rates.inside_packets(stamps, 1 / declared, rate), rate)
    piled = rates.inside_packets(stamps, 0.0, rate)
    if len(stamps) / np.count_nonzero(~piled) > max(2, _LONG_PILE_S * rate):
        stamps = rates.redated(stamps, piled, rate)
    # Where the user gives a rate that steady stamps do not keep, the reader rescales the times.
    sfreq = stated if contrary or not given or not rates.differs(given, rate) else declared
    stretches = stamped(stamps, 1 / rate if stated else period_s, _breaks(stamps, rate))
    sfreq = settle_rate(sfreq, stretches, notes)
    if contrary and sfreq != declared and stated:
        notes.append(f"Read at {sfreq:g} Hz (--sfreq), although the stream declares {declared:g} Hz.")
    return stretches, sfreq, contrary if contrary and rates.differs(contrary, sfreq) else None


def _breaks(stamps: np.ndarray, sfreq: float) -> list[int] | None:
    """The samples that follow a gap. None for stamps without jitter, in which every step is one."""
    periods = np.diff(stamps) * sfreq
    uneven = np.count_nonzero((periods < 0.9) | (np.abs(periods - periods.round()) > 0.1))
    if uneven <= len(stamps) / sfreq / 5:
        return None
    timeline = SmoothedTimeline(sfreq, _PATIENCE_S)
    timeline.burst_s = packet_s = len(stamps) / len(rates.packet_ends(stamps, sfreq)) / sfreq
    chunks = timeline.push(np.empty((0, len(stamps))), stamps, 0.0, stamps[-1]) + timeline.flush()
    starts = np.cumsum([0, *map(len, chunks)]).tolist()
    found = [start for start, chunk in zip(starts, chunks, strict=False) if chunk.gap]
    least_s = min(5 * _wander_s(stamps, sfreq, max(0.5, 3 * packet_s), found), _SURE_GAP_S)
    return [at for at in found if abs(periods[at - 1] - 1) / sfreq > least_s]


def _wander_s(stamps: np.ndarray, sfreq: float, within_s: float, breaks: list[int]) -> float:
    """How far the lower edge of the stamps moves between breaks. It does where a sleeping loop sets the pace."""
    size = max(1, round(within_s * sfreq))
    edges = np.minimum.reduceat(stamps - np.arange(len(stamps)) / sfreq, np.arange(0, len(stamps), size))
    edges[[at // size for at in breaks]] = np.nan
    moves = np.diff(edges)[np.isfinite(np.diff(edges))]
    return float(np.quantile(np.abs(moves - np.median(moves)), 0.9)) if len(moves) else 0.0
