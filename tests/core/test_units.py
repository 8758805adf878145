import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen import InputError
from rtscreen.core.channels import identify
from rtscreen.core.scale import settle_scale
from rtscreen.core.signals import Layout
from rtscreen.core.units import microvolts_per

LAYOUT = Layout(250, identify(["Fp1", "Cz", "EOG", "Trigger"]))
NOISE = np.random.default_rng(0).normal(size=(4, 500))


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (1, ["uV", "µV", "μV", "UV", "microvolts", "micro Volt", "ÂµV", "?V", "[uV]"]),
        (1e3, ["mV", "millivolts"]),
        (1e6, ["V", "volts"]),
        (0.1, ["0.1 µV", "0,1uV", "100 nV"]),
        (None, ["", "DegC", "counts", "µS", "0 uV", "kV"]),
    ],
)
def test_spellings(factor, spellings):
    assert [microvolts_per(unit) for unit in spellings] == [factor] * len(spellings)


@given(st.floats(2, 300), st.sampled_from([1, 1e3, 1e6]), st.floats(-1e5, 1e5), st.floats(-5, 5))
def test_the_unit_is_inferred_aloud_whatever_the_offset_and_drift(size_uv, factor, offset_uv, drift):
    sample = (NOISE * size_uv + offset_uv + drift * np.arange(500)) / factor
    factors, (note,) = settle_scale(LAYOUT, [""] * 4, None, sample)
    assert factors.ravel().tolist() == [factor, factor, factor, 1]
    assert "inferred" in note


def test_declared_units_hold_per_channel_unless_the_user_overrides_them():
    declared = ["uV", "uV", "mV", "mV"]
    factors, notes = settle_scale(LAYOUT, declared, None, NOISE[:, :0])
    assert (factors.ravel().tolist(), notes) == ([1, 1, 1e3, 1], [])
    factors, notes = settle_scale(LAYOUT, declared, "V", NOISE)
    assert factors.ravel().tolist() == [1e6, 1e6, 1e6, 1]
    assert "declares another" in notes[0]
    assert "implausible" in notes[1]


@pytest.mark.parametrize(
    ("declared", "given", "size"), [("", None, 5000), ("counts", None, 20), ("", "watt", 20)]
)
def test_a_unit_that_cannot_be_settled_is_asked_for(declared, given, size):
    with pytest.raises(InputError, match="--unit"):
        settle_scale(LAYOUT, [declared] * 4, given, NOISE * size)


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_no_signal_is_said_to_be_flat(value):
    assert "flat" in settle_scale(LAYOUT, [""] * 4, None, np.full((4, 500), value))[1][0]
