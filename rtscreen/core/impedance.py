"""Electrode impedances, as a driver gives them and as a recording's markers store them."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rtscreen.core.documents import to_json
from rtscreen.core.markers import IMPEDANCE, Marker

# No sample is passed on during a measurement, so a recording has a gap there.
START = f"{IMPEDANCE}start"  # stamped like the last sample before the gap
VALUES = f"{IMPEDANCE}kohm/"  # followed by a JSON object; stamped like the start
END = f"{IMPEDANCE}end"
REFERENCE, GROUND = "REF", "GND"
SAME_TIME_S = 1e-4


@dataclass(frozen=True)
class Impedances:
    """New readings in kΩ by electrode, of some or all. NaN is an electrode that gives no reading."""

    kohm: Mapping[str, float]


@dataclass(frozen=True)
class Measurement:
    """A stretch without EEG in which impedances were measured, and their last values. None is no reading."""

    start: float
    end: float
    kohm: dict[str, float | None]


def values_marker(time: float, kohm: Mapping[str, float | None]) -> Marker:
    return Marker(time, VALUES + to_json(kohm))


def measurements(markers: Iterable[Marker]) -> list[Measurement]:
    """The measurements of a recording, in order. ``end`` is infinite if the recording ended during one."""
    own = [marker for marker in markers if marker.text.startswith(IMPEDANCE)]
    found = []
    for start in sorted({marker.time for marker in own if marker.text == START}):
        end = min((one.time for one in own if one.text == END and one.time > start), default=math.inf)
        readings = [_values(one.text) for one in own if abs(one.time - start) < SAME_TIME_S]
        found.append(Measurement(start, end, next(filter(None, reversed(readings)), {})))
    return found


def last_impedances(markers: Iterable[Marker]) -> dict[str, float | None]:
    """The latest kΩ of each electrode in a recording; empty if none was measured."""
    return {name: kohm for one in measurements(markers) for name, kohm in one.kohm.items()}


def _values(text: str) -> dict[str, float | None]:
    try:
        stored = json.loads(text.removeprefix(VALUES))
        return {name: None if kohm is None else float(kohm) for name, kohm in stored.items()}
    except (ValueError, TypeError, AttributeError, RecursionError):  # any program can send markers
        return {}
