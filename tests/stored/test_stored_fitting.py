"""The optional parts of a recording and a protocol of version 1 keep their meaning.

The files in ``fitting-1/`` are simulated, and never rewritten. The recording holds three seconds of signal.
"""

from pathlib import Path

import pytest

import rtscreen
from rtscreen.core.cap_steps import timed_steps
from rtscreen.core.impedance import measurements
from rtscreen.tasks.catalog import describe_protocol

STORED = Path(__file__).with_name("fitting-1")


def test_the_header_keeps_its_reference_true_rate_and_marked_electrode():
    layout = rtscreen.read(STORED / "session.xdf").layout
    assert [channel.reference for channel in layout.channels] == ["A1"] * 3
    assert (layout.sfreq, layout.true_sfreq, layout.bad_electrodes) == (256, 250, ("AFz",))


def test_the_markers_keep_their_impedances_and_the_last_whole_check_of_the_cap():
    markers = rtscreen.read(STORED / "session.xdf").markers
    (measured,), steps = measurements(markers), timed_steps(markers)
    assert (measured.start, measured.end) == pytest.approx((0.996, 3))
    assert measured.kohm == {"FC2": 4.2, "AFz": 80, "F2": None}
    assert [step.name for step in steps] == ["ahead", "blink", *["left", "right"] * 4, "clench", "alpha"]
    assert (steps[0].start, steps[-1].end) == (3.5, 63.5)


def test_a_protocol_keeps_its_title_and_paper():
    described = describe_protocol(str(STORED / "protocol.toml"))
    assert (described["title"], described["paper"]) == ("A short rest", "No paper: this is a sample")
