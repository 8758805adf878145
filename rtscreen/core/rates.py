"""Checks a stream's sampling rate against its time stamps, live and in a file.

Most programs send packets, and only a packet's last stamp is a reading of the clock. LSL counts the others back
from it at the declared rate, or they pile up at the moment of sending.
"""

import math

import numpy as np

LEAST_S, WINDOW_S = 3.0, 12.0  # of stamps, for a rate to be judged
_LONGEST_PACKET_S = 1.2  # evenly stamped samples that last longer are an unbroken run, not a packet
_TOLERANCE = 0.02  # above any clock's drift, and below the step from 250 to 256 Hz
_COUNTED_S = 1e-6


def differs(sfreq: float, other: float) -> bool:
    """Whether two rates are further apart than drift explains."""
    return abs(sfreq / other - 1) > _TOLERANCE


def packet_ends(stamps: np.ndarray, declared: float) -> np.ndarray:
    """The positions of the samples that end a packet, the last sample among them."""
    steps = np.diff(stamps)
    piled = np.abs(steps) < abs(stamps[-1] - stamps[0]) / len(stamps) / 4
    return np.flatnonzero(np.append(~(piled | _counted(steps, declared)), True))


def _counted(steps: np.ndarray, declared: float) -> np.ndarray:
    return np.abs(steps - 1 / declared) < _COUNTED_S


def contrary_rate(stamps: np.ndarray, declared: float, expected: float) -> float | None:
    """The rate that some seconds of stamps keep steadily, if it is not the ``expected`` one.

    Lost samples lower the count too, but now and then, so they give None.
    """
    if len(stamps) < 8 or not (span_s := stamps[-1] - stamps[0]) > LEAST_S / 2:
        return None
    ends = packet_ends(stamps, declared)[:-1]  # the last packet may not be whole yet
    times = stamps[ends]
    if len(ends) < 3 or np.median(np.diff(times)) > _LONGEST_PACKET_S:
        return (
            declared
            if differs(declared, expected) and _counted(np.diff(stamps), declared).mean() > 0.99
            else None
        )

    def periods(over_s: float) -> np.ndarray:
        lag = min(max(1, round(len(ends) * over_s / span_s)), len(ends) - 2)
        return (times[lag:] - times[:-lag]) / (ends[lag:] - ends[:-lag])

    brief = periods(0.25)
    distance = np.abs(brief - np.median(brief))
    period = float(brief[distance <= 8 * np.median(distance)].mean())  # without losses and stalls
    if period <= 0 or not differs(1 / period, expected):
        return None
    error = abs(period - 1 / expected)
    unsteady = np.quantile(np.abs(periods(span_s / 3) - period), 0.8) > error / 6
    # Where packets are lost all the time, most still follow the one before on time, or whole samples are missing.
    on_time = abs(np.median(periods(0.0)) - 1 / expected) < error / 3
    slots = np.diff(times) * expected
    missing = np.ptp(np.diff(ends)) > 0 and np.abs(slots - slots.round()).max() < 0.01
    return None if unsteady or on_time or missing else _usual(1 / period)


def contrary_rate_throughout(
    stamps: np.ndarray, declared: float, expected: float, period_s: float
) -> float | None:
    """``contrary_rate`` of a whole recording, if it holds for over a fifth of it. ``period_s`` may be rough."""
    windows = np.array_split(stamps, int(np.clip(len(stamps) * period_s / WINDOW_S, 1, len(stamps))))
    rates = [contrary_rate(window, declared, expected) for window in windows[:: 1 + len(windows) // 100]]
    found = sorted(filter(None, rates))
    return found[len(found) // 2] if len(found) > len(rates) / 5 else None


def _usual(measured: float) -> float:
    """The rate that an amplifier was probably set to."""
    usual = [base * 2.0 ** round(math.log2(measured / base)) for base in (100, 125, 128, 150, 160)]
    nearest = min(usual, key=lambda rate: abs(rate - measured))
    return nearest if abs(nearest / measured - 1) < 0.01 else float(f"{measured:.4g}")


def inside_packets(stamps: np.ndarray, spacing_s: float, sfreq: float) -> np.ndarray:
    """Which samples are stamped ``spacing_s`` before the next, where the true rate ``sfreq`` would say otherwise."""
    return np.append(np.abs(np.diff(stamps) - spacing_s) < abs(spacing_s - 1 / sfreq) / 4, False)


def redated(stamps: np.ndarray, inside: np.ndarray, sfreq: float) -> np.ndarray:
    """Count the samples that are ``inside`` a packet back from its last stamp, at the true rate."""
    ends = np.flatnonzero(~inside)
    end_of = np.repeat(ends, np.diff(ends, prepend=-1))
    return stamps[end_of] - (end_of - np.arange(len(stamps))) / sfreq
