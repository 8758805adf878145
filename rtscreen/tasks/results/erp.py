"""Event-related averages of any recordings with event codes, pooled."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.recordings.events import code
from rtscreen.tasks import vocabulary as words
from rtscreen.tasks.lag import recorded_lag_ms
from rtscreen.tasks.results.averages import (
    REJECT_UV,
    Averages,
    average,
    in_p300_window,
    p300,
    p300_channel,
    rounded,
)
from rtscreen.tasks.results.epochs import OWN_METHOD, Epoch, Epocher, Method, epoch_times

FOREIGN_METHOD = Method((1.0, 30.0), baseline=False)  # an unknown amplifier may drift far more
_CODES_SHOWN = 12


def pooled_erp(
    recordings: Mapping[str, Recording],
    target: Sequence[str],
    standard: Sequence[str],
    band_hz: tuple[float, float] | None = None,
    baseline: bool | None = None,
    reject_uv: float = REJECT_UV,
) -> dict[str, Any]:
    """Pool the ERPs of recordings, by file name, for ``erp --json``. Every clean epoch has the same weight."""
    roles = _roles(recordings, *((target, standard) if target else _own_codes(recordings)))
    usual = OWN_METHOD if all(text.startswith(words.STIMULUS) for text in roles) else FOREIGN_METHOD
    method = Method(band_hz or usual.band_hz, usual.baseline if baseline is None else baseline)
    ch_names, notes = _common_channels(recordings)
    sfreq = min(recording.sfreq for recording in recordings.values())
    if not 0 < method.band_hz[0] < min(method.band_hz[1], sfreq / 2) or not reject_uv > 0:
        raise InputError(
            "Give --band a low edge above 0 and below its high edge, and --reject a size above 0."
        )
    times_s = epoch_times(sfreq)
    groups: dict[str, list[Epoch | None]] = {"target": [], "standard": []}
    for name, recording in recordings.items():
        found = _epochs(recording, roles, Epocher(recording.layout, method, times_s), ch_names)
        notes += [f"{name} has none of these events, and adds nothing."] * (not found)
        for role, epoch in found:
            groups[role].append(epoch)
    verified = all(
        recorded_lag_ms(part.markers, part.layout.device) is not None for part in recordings.values()
    )
    notes += ["Timing is unverified: latencies include the lag of the screen and amplifier."] * (not verified)
    averages = average(groups, ch_names, reject_uv)
    if any(mean.rejected > mean.trials for mean in averages.by_name.values()):
        notes.append(f"Most epochs were rejected. A --reject above {reject_uv:g} would keep more of them.")
    if averages.bad_channels:
        notes.append(
            f"Left out, because most of their epochs are spoiled: {', '.join(averages.bad_channels)}."
        )
    return _document(averages, times_s, reject_uv) | {
        "band_hz": method.band_hz,
        "baseline": method.baseline,
        "reject_uv": reject_uv,
        "timing_verified": verified,
        "simulated": any(recording.layout.simulated for recording in recordings.values()),
        "notes": notes,
    }


def _own_codes(recordings: Mapping[str, Recording]) -> tuple[list[str], list[str]]:
    """The target and standard of rtscreen's own task in the recordings."""
    texts = {marker.text for recording in recordings.values() for marker in recording.markers}
    usual = [kind for kind in (words.STANDARD, words.NONTARGET) if words.STIMULUS + kind in texts]
    if len(usual) != 1:
        raise InputError(f"Say which events to compare, with --target and --standard. {_events(recordings)}")
    return [words.STIMULUS + words.TARGET], [words.STIMULUS + usual[0]]


def _events(recordings: Mapping[str, Recording]) -> str:
    counts = Counter(marker.text for recording in recordings.values() for marker in recording.markers)
    listed = ", ".join(f"{text[:40]} ({count})" for text, count in counts.most_common(_CODES_SHOWN))
    return (
        f"The commonest events are: {listed}." if counts else "There are no events at all: check the files."
    )


def _roles(
    recordings: Mapping[str, Recording], target: Sequence[str], standard: Sequence[str]
) -> dict[str, str]:
    texts = {code(marker.text) for recording in recordings.values() for marker in recording.markers}
    roles: dict[str, str] = {}
    for role, given in (("target", target), ("standard", standard)):
        for text in given:
            found = next((known for known in (code(text), words.STIMULUS + text) if known in texts), None)
            if found is None:
                raise InputError(
                    f"No event has the code {text!r}. Give another --{role}. {_events(recordings)}"
                )
            if roles.setdefault(found, role) != role:
                raise InputError(f"The code {text!r} is both target and standard. Give two different codes.")
    return roles


def _common_channels(recordings: Mapping[str, Recording]) -> tuple[tuple[str, ...], list[str]]:
    each = [[part.ch_names[row] for row in part.layout.eeg_rows] for part in recordings.values()]
    common = tuple(name for name in each[0] if all(name in names for names in each))
    if not common:
        raise InputError(
            "No EEG channel is in every file. Pool files of one cap, or name them with --channels."
        )
    others = sorted({name for names in each for name in names} - set(common))
    return common, [f"Left out, because not every file has them: {', '.join(others)}."] * bool(others)


def _epochs(
    recording: Recording, roles: Mapping[str, str], epocher: Epocher, ch_names: tuple[str, ...]
) -> list[tuple[str, Epoch | None]]:
    events = {
        (marker.time, roles[code(marker.text)]) for marker in recording.markers if code(marker.text) in roles
    }
    lag_s = (recorded_lag_ms(recording.markers, recording.layout.device) or 0.0) / 1000
    for time, _ in events:
        epocher.add(time, lag_s)
    for chunk in recording.chunks():
        epocher.push(chunk)
    epocher.flush()
    rows = [epocher.ch_names.index(name) for name in ch_names]
    found = ((role, epocher.epochs[time]) for time, role in sorted(events))
    return [(role, epoch and Epoch(epoch.data[rows], epoch.range_uv[rows])) for role, epoch in found]


def _document(found: Averages, times_s: np.ndarray, reject_uv: float) -> dict[str, Any]:
    target, standard = found.by_name["target"], found.by_name["standard"]
    if target.data is None or standard.data is None:
        role = "target" if target.data is None else "standard"
        raise InputError(
            f"None of the {found.by_name[role].rejected} {role} epochs is usable: each is cut short, flat, or swings "
            f"by over {reject_uv:g} µV. Check the unit with `rtscreen info`, or raise --reject."
        )
    difference, window = target.data - standard.data, in_p300_window(times_s)
    largest = np.argmax(np.abs(difference) * window, axis=1)

    def by_channel(rows: Any) -> dict[str, Any]:
        return dict(zip(found.ch_names, rows, strict=True))

    peaks, channel = by_channel(p300(wave, times_s) for wave in target.data), p300_channel(found.ch_names)
    return {
        "target_trials": target.trials,
        "standard_trials": standard.trials,
        "target_rejected": target.rejected,
        "standard_rejected": standard.rejected,
        "times_ms": rounded(1000 * times_s),
        "difference_uv": by_channel(map(rounded, difference)),
        "target_uv": by_channel(map(rounded, target.data)),
        "standard_uv": by_channel(map(rounded, standard.data)),
        "largest_difference": by_channel(
            {"amplitude_uv": round(float(wave[at]), 3), "latency_ms": round(float(1000 * times_s[at]), 3)}
            for wave, at in zip(difference, largest, strict=True)
        ),
        "channel": channel,
        "p300": peaks[channel] if channel else None,
        "p300_by_channel": peaks,
        "bad_channels": found.bad_channels,
    }
