"""Build the JSON messages that the page shows. Times are seconds on the clock of the samples."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rtscreen.core import impedance
from rtscreen.core.findings import Finding
from rtscreen.core.markers import EDIT, NOTE, PAUSE, RESUME, Marker, blocks
from rtscreen.core.signals import Layout
from rtscreen.display.records import reference
from rtscreen.display.watch.scene import Scene
from rtscreen.display.watch.traces import describe_signal
from rtscreen.dsp.quality.faults import ADVICE, CONTACT, EVERYWHERE, main_fault, window_faults
from rtscreen.live.screening import Point
from rtscreen.report.wording import CONTACT_FINDINGS
from rtscreen.screening.conditioning import Second
from rtscreen.screening.track import LEAST_USABLE_S

if TYPE_CHECKING:
    from rtscreen.biomarkers.live import Snapshot

_MOST_POINTS, _MARKER_LETTERS, _NOTE_LETTERS = 300, 60, 1000
_HIGHEST_HZ = 40.0
_BARS = re.compile(r"(omega)/(\w+)/global|(microstate)/coverage/([A-Z])")  # measures of the whole head
_MAPPED = ("power/", "cordance/", "complexity/")


def source(scene: Scene, layout: Layout) -> dict[str, Any]:
    return describe_signal(layout) | {"reference": reference(scene.site), "needed_s": LEAST_USABLE_S}


def quality(
    seconds: Sequence[Second], names: Sequence[str], history: Sequence[Point], findings: Sequence[Finding]
) -> dict[str, Any]:
    """Describe signal quality: the faults to mend now, and the recent faulty seconds and their rejection."""
    now = window_faults(second.faults for second in seconds[-2:])
    faults = np.array([main_fault(fault) for fault in now.tolist()])
    rejected = np.array([end for end, score, *_ in history[-len(seconds) :] if math.isnan(score)])
    return {
        "time": seconds[-1].end,
        "findings": [finding.to_dict() for finding in findings],
        "problems": [
            {
                "state": state,
                "remedy": remedy,
                "contact": bool(fault & (CONTACT | EVERYWHERE)),
                "names": _where(names, faults == fault),
            }
            for fault, (state, remedy) in ADVICE.items()
            if (faults == fault).any()
        ]
        + _lasting_problems(findings, _where(names, faults == 0)),
        "seconds": [
            [
                second.start,
                second.end,
                _where(names, second.faults),
                bool((abs(rejected - second.end) < 0.5).any()),
            ]
            for second in seconds
            if second.faults.any()
        ],
    }


def _lasting_problems(findings: Sequence[Finding], faultless: Sequence[str]) -> list[dict[str, Any]]:
    """The electrodes that a finding calls bad although their last seconds were clean. Its text has the remedy."""
    problems, left = [], list(faultless)
    for finding in findings:
        if finding.code in CONTACT_FINDINGS and (
            named := [name for name in left if name in finding.channels]
        ):
            problems.append(
                {"state": CONTACT_FINDINGS[finding.code], "remedy": "", "contact": True, "names": named}
            )
            left = [name for name in left if name not in named]
    return problems


def _where(names: Sequence[str], flags: np.ndarray) -> list[str]:
    return [names[row] for row in np.flatnonzero(flags).tolist()]


def shown_markers(markers: Iterable[Marker]) -> list[tuple[float, str]]:
    """Times and texts for the traces, without the markers that only store values or edits."""
    hidden = (EDIT, impedance.VALUES, impedance.END)
    return [(one.time, one.text[:_MARKER_LETTERS]) for one in markers if not one.text.startswith(hidden)]


def markers(recent: Iterable[Marker], notes: Iterable[Marker], of_blocks: Sequence[Marker]) -> dict[str, Any]:
    """Describe the markers and notes. ``block`` names the block that has begun and not ended, paused or not."""
    found = blocks(marker for marker in of_blocks if marker.text not in (PAUSE, RESUME))
    holds = [marker.text for marker in of_blocks if marker.text in (PAUSE, RESUME)]
    return {
        "on_hold": holds[-1:] == [PAUSE],
        "markers": shown_markers(recent),
        "notes": [(note.time, note.text.removeprefix(NOTE)[:_NOTE_LETTERS]) for note in notes],
        "block": found[-1].name if found and found[-1].end == math.inf else None,
    }


def trend(history: Sequence[Point]) -> dict[str, Any]:
    """Describe the index over time, evenly thinned and always with the latest point."""
    points = history[:: -max(1, math.ceil(len(history) / _MOST_POINTS))][::-1]
    return {
        "points": [[round(end, 2), round(score, 4), counts, index] for end, score, counts, index in points]
    }


def biomarkers(snapshot: "Snapshot | None", trouble: str) -> dict[str, Any]:
    """Spectra in dB re 1 µV²/Hz, and for each measure that can be mapped its value at each of ``names``."""
    if snapshot is None:
        return {"time": None, "trouble": trouble}
    names, shown = snapshot.ch_names, snapshot.frequencies_hz <= _HIGHEST_HZ
    maps: dict[str, dict[str, float]] = {}
    bars: dict[str, dict[str, float]] = {}
    electrodes = set(names)
    for key, value in snapshot.values.items():
        measure, _, place = key.rpartition("/")
        if key.startswith(_MAPPED) and place in electrodes and math.isfinite(value):
            maps.setdefault(measure, {})[place] = float(f"{value:.4g}")
        elif (found := _BARS.fullmatch(key)) and math.isfinite(value):
            family, bar = filter(None, found.groups())
            bars.setdefault(family, {})[bar] = value
    decibels = np.round(10 * np.log10(np.maximum(snapshot.spectra[:, shown], 1e-6)), 1)
    return {
        "time": snapshot.time,
        "trouble": trouble,
        "names": names,
        "frequencies_hz": snapshot.frequencies_hz[shown].tolist(),
        "spectra_db": decibels.tolist(),
        "maps": {measure: [values.get(name) for name in names] for measure, values in maps.items()},
        "bars": bars,
        "refused": snapshot.refused,
    }
