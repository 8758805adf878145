"""The headline measures against the volunteers' ranges, and band power as maps of deviation."""

from collections.abc import Mapping
from dataclasses import dataclass

from rtscreen.biomarkers.headline import MAPPED
from rtscreen.biomarkers.ranges import Placed, Range, deviation, outside_in_words, placed, range_of
from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19
from rtscreen.features.catalog import why_unsupported
from rtscreen.report.charts import Axis
from rtscreen.report.topomaps import Topomap, deviation_map
from rtscreen.screening.site import Volunteers


@dataclass(frozen=True)
class RangeRow:
    """One measure. ``axis`` spans the volunteers and the person."""

    measure: Placed
    axis: Axis


@dataclass(frozen=True)
class Ranges:
    rows: list[RangeRow]
    words: str
    maps: list[Topomap]
    map_words: str


def ranges(values: Mapping[str, float], volunteers: Volunteers) -> Ranges:
    if not (found := placed(values, volunteers)):
        raise InputError("The recording has no measure that ten of the volunteers have too.")
    maps, points = [], list[tuple[str, Range]]()
    for stem in MAPPED:
        keys = {name: f"{stem}/{name}" for name in CAP19}
        spans = {
            name: span for name, key in keys.items() if key in values and (span := range_of(volunteers, key))
        }
        if why_unsupported("microstate", tuple(spans)):  # the electrodes do not cover the head
            continue
        sides = {name: span.side(values[keys[name]]) for name, span in spans.items()}
        sds = {name: deviation(stem, values[keys[name]], volunteers.values[keys[name]]) for name in spans}
        if one := deviation_map(stem.removeprefix("power/").replace("_", " ").capitalize(), sds, sides):
            maps.append(one)
            points += [(sides[name], span) for name, span in spans.items()]
    return Ranges(
        [RangeRow(one, _axis(one)) for one in found],
        outside_in_words([(one.side, one.range) for one in found], "measures"),
        maps,
        outside_in_words(points, "values at electrodes"),
    )


def _axis(measure: Placed) -> Axis:
    low, high = min(measure.value, *measure.volunteers), max(measure.value, *measure.volunteers)
    return Axis(low, max(high, low + 1e-9), 6, 194, [])
