import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.signals import Chunk
from rtscreen.core.triggers import TriggerLine, trigger_markers


def in_file(levels, cuts=()):
    times = np.arange(float(len(levels)))
    chunks = [Chunk(np.array(levels, float)[None, part.astype(int)], part) for part in np.split(times, cuts)]
    return [(marker.time, marker.text) for marker in trigger_markers(filter(len, chunks), [0])]


@given(st.lists(st.sampled_from([0, 0, 1, 7, -3, 2**31 + 1]), max_size=60), st.lists(st.integers(0, 60)))
def test_live_and_from_a_file_the_triggers_are_the_same_whatever_the_chunks(codes, cuts):
    levels, cuts, line = [0, *codes], sorted(cuts), TriggerLine()
    expected = [(at, str(code)) for at, code in enumerate(levels) if code not in (0, levels[max(at - 1, 0)])]
    parts = np.array_split(np.array([levels, range(len(levels))]), cuts, axis=1)
    assert [(marker.time, marker.text) for part in parts for marker in line.markers(*part)] == expected
    assert in_file(levels, cuts) == expected


def test_the_first_level_and_missing_values_are_no_triggers():
    assert TriggerLine()(np.array([5, 5, np.nan, np.inf, 2.5, 0])) == [(4, "2.5")]


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([5, 5, 0, 6], [(0, "5"), (3, "6")]),
        ([5, 5, 6, 6], [(2, "6")]),
        ([0xFF00, 0xFF02, 0xFF00], [(1, "2")]),
        ([0, 2.1, 1.9, 0], [(1, "2")]),
        ([0, 0.5, 1], []),
        (range(500), []),
    ],
    ids=["starts in a pulse", "starts at a level", "upper lines high", "noisy", "fractions", "a counter"],
)
def test_what_only_a_whole_recording_shows(levels, expected):
    assert in_file(levels) == expected
