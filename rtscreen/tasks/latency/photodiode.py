"""Measures the lag from marker to light, in a recording of a photodiode on the screen's patch."""

from datetime import datetime

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.lag import Lag

_START_S, _DARK_UNTIL_S, _END_S = -0.25, -0.05, 0.35
_FEWEST_FLASHES, _LEAST_SHARE = 10, 0.8
_CLEAR = 8.0  # how many SDs of the dark signal a flash must rise by
_MOST_SD_MS = 5.0
_RECORD = "Record one with `rtscreen live --device NAME --protocol timing`."


def measure_lag(recording: Recording, channel: str) -> Lag:
    """The median time from a stimulus marker until ``channel`` has made half of its step, up or down."""
    setup = words.setup(recording.markers)
    if setup.get("photodiode") != "yes" or setup.get("screen", words.NO_SCREEN) == words.NO_SCREEN:
        raise InputError(f"No photodiode patch was shown during this recording. {_RECORD}")
    if recording.layout.simulated or recording.layout.replayed:
        raise InputError(f"A simulated or replayed signal says nothing about this screen. {_RECORD}")
    flashes = _flashes(recording, _row(recording, channel))
    if len(flashes) < _FEWEST_FLASHES:
        raise InputError(
            f"The recording has {len(flashes)} whole flashes, and {_FEWEST_FLASHES} are needed. {_RECORD}"
        )
    lags_ms = [1000 * lag_s for flash in flashes if (lag_s := _edge_s(*flash)) is not None]
    if len(lags_ms) < max(_FEWEST_FLASHES, _LEAST_SHARE * len(flashes)):
        raise InputError(
            f"{channel} shows a clear step after {len(lags_ms)} of {len(flashes)} flashes. Check that it is the "
            "photodiode's channel and that the diode covers the patch, then record again."
        )
    lag_ms, sd_ms = float(np.median(lags_ms)), float(np.std(lags_ms, ddof=1))
    if sd_ms > _MOST_SD_MS:
        raise InputError(
            f"The lag is about {lag_ms:.0f} ms but varies with an SD of {sd_ms:.1f} ms, so no one figure corrects it "
            f"({_MOST_SD_MS:g} ms is the limit). Turn on vsync, close other programs, and record again."
        )
    return Lag(
        screen=setup["screen"],
        device=recording.layout.device,
        lag_ms=round(lag_ms, 2),
        sd_ms=round(sd_ms, 2),
        flashes=len(lags_ms),
        measured=datetime.now().astimezone().isoformat(timespec="seconds"),
    )


def _row(recording: Recording, channel: str) -> int:
    for row, known in enumerate(recording.layout.channels):
        if channel.strip().lower() in (known.name.lower(), known.label.strip().lower()):
            return row
    raise InputError(f"There is no channel {channel!r}. Choose from: {', '.join(recording.ch_names)}.")


def _flashes(recording: Recording, row: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Seconds from its marker, and the signal, around each stimulus that has all its samples."""
    parts = [np.array([chunk.times, chunk.data[row]]) for chunk in recording.chunks()]
    times, light = np.hstack([np.empty((2, 0)), *parts])
    found = []
    for marker in recording.markers:
        if marker.text.startswith(words.STIMULUS):
            span = slice(*np.searchsorted(times, (marker.time + _START_S, marker.time + _END_S)))
            if (
                len(times[span]) >= 0.98 * (_END_S - _START_S) * recording.sfreq
                and np.isfinite(light[span]).all()
            ):
                found.append((times[span] - marker.time, light[span]))
    return found


def _edge_s(times_s: np.ndarray, light: np.ndarray) -> float | None:
    dark = light[times_s < _DARK_UNTIL_S]
    change = np.abs(light - np.median(dark))
    half = change.max() / 2
    at = int(np.argmax(change > half))
    if 2 * half <= _CLEAR * dark.std() or at < len(dark):
        return None
    return float(np.interp(half, change[at - 1 : at + 1], times_s[at - 1 : at + 1]))
