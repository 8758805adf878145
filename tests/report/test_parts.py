import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.report.charts import linear_axis
from rtscreen.report.excerpt import excerpt
from rtscreen.report.sections.verdict import scale
from rtscreen.report.topomaps import SHADES, head_points, topomap
from rtscreen.report.wording import number, without_files
from rtscreen.screening.site import Setup, Site

unit = st.floats(0, 1)


@given(st.lists(unit | st.just(0.5), min_size=10, max_size=300), unit | st.just(0.5))
def test_the_scale_holds_everyone_and_its_limit_is_the_verdicts(indices, index):
    site = Site(model="", model_hash="", indices=indices, setups=(Setup(sfreq=1, channels=()),))
    found = scale(site, index)
    p_value = (1 + sum(other >= index for other in indices)) / (len(indices) + 1)
    assert (index > found.limit) == (p_value <= 0.1)
    assert found.axis.low <= min(index, *indices) + 1e-6
    assert max(index, *indices) - 1e-6 <= found.axis.high
    assert len(found.dots) == len(indices)
    assert max(above for _, above in found.dots) <= 24


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6))
def test_an_axis_has_few_ticks_that_say_where_they_are(low, span):
    axis = linear_axis(low, low + span, 0, 100)
    assert 2 <= len(axis.ticks) <= 8
    for value, label in axis.ticks:
        assert float(label.replace("−", "-")) == pytest.approx(value, abs=span / 100)


def _shade_at(found, point):
    """The last region that holds ``point``, by the even-odd rule, just off any edge."""

    def holds(region):
        rings = [
            np.array(re.findall(r"-?\d+", ring), float).reshape(-1, 2) for ring in region.split("z")[:-1]
        ]
        return sum(Polygon(ring.cumsum(axis=0)).contains_point(np.add(point, 0.1)) for ring in rings) % 2

    return max(shade for shade, region in enumerate(found.regions) if holds(region))


@pytest.mark.parametrize(("electrode", "point"), [("F3", (-32, -40)), ("O2", (25, 76)), ("T7", (-80, 0))])
def test_a_map_is_darkest_where_the_value_is_highest_with_the_nose_up_and_left_on_the_left(electrode, point):
    assert np.abs(head_points((electrode,))[0] - point).max() <= 6
    found = topomap("", {name: float(name == electrode) for name in CAP19})
    others = head_points(tuple(name for name in CAP19 if name != electrode))
    assert _shade_at(found, point) > max(_shade_at(found, other) for other in others)
    assert _shade_at(found, (-point[0], -point[1])) == 0


def test_shades_darken_steadily_in_grey():
    rgb = np.array([list(bytes.fromhex(shade[1:])) for shade in SHADES])
    assert (np.diff(rgb @ [0.299, 0.587, 0.114]) < -15).all()


def test_there_is_no_map_of_equal_or_undefined_values():
    assert topomap("", dict.fromkeys(CAP19, 1.0)) is None
    assert topomap("", dict.fromkeys(CAP19, np.nan)) is None


def _day(*markers):
    """Eight hours at 10 Hz, and the starts of the chunks that have been read."""
    read = []

    def chunks():
        for start in range(0, 8 * 3600, 10):
            read.append(start)
            yield Chunk(np.zeros((1, 100)), start + np.arange(100) / 10)

    layout = Layout(10, identify(["Cz"]))
    return Recording(layout, 288_000, 28_800, chunks, tuple(Marker(*pair) for pair in markers)), read


def test_a_long_recording_is_read_no_further_than_it_is_measured():
    recording, read = _day()
    part = excerpt(recording)
    assert len(part.recording.times) == 3000
    assert max(read) == 300
    assert "0:00–5:00" in part.words


def test_an_excerpt_takes_the_start_of_each_kind_of_block_and_breaks_between_them():
    recording, _ = _day(
        (5, "block/start/eyes-open"),
        (1005, "block/start/eyes-closed"),
        (1105, "session/pause"),
        (2000, "session/resume"),
    )
    part = excerpt(recording)
    assert "0:05–3:05, 16:45–18:25, 33:20–36:40" in part.words
    assert [chunk.times[0] for chunk in part.recording.chunks() if chunk.gap] == [1005, 2000]
    assert len(part.recording.times) == 4800
    assert (part.rest.times[0], len(part.rest.times), part.rest_is_cut) == (1005, 3000, True)


@pytest.mark.parametrize(
    "place", ["/home/x/Ada Lovelace/a", r"C:\Users\Ada Lovelace\a", "Ada Lovelace.eeg", "~/Ada Lovelace"]
)
def test_a_message_loses_the_clause_that_names_a_file(place):
    assert without_files(f"It is missing; read {place} instead. Gaps: 2.") == "It is missing; […] Gaps: 2."


def test_numbers():
    values = (1234.5, 0.012345, -0.00001, -2.0, np.nan, None)
    assert list(map(number, values)) == ["1234", "0.0123", "0.0000", "−2.00", "–", "–"]
