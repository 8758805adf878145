import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.signals import Layout
from rtscreen.dsp.views import montages


def traces(labels, name):
    """Random values for the channels, and the traces that the montage describes."""
    layout = Layout(250, identify(labels))
    view = montages(layout)[name]
    recorded = dict(zip(layout.ch_names, np.random.default_rng(0).normal(size=(len(labels), 9)), strict=True))
    mean = np.mean([recorded.get(one, 0) for one in view.reference] or [0], axis=0)
    return recorded, {
        one.name: recorded.get(one.channel, 0) - recorded.get(one.minus, 0) - one.referred * mean
        for one in view.traces
    }


@pytest.mark.parametrize(("name", "count"), [("banana", 18), ("transverse", 18)])
def test_a_bipolar_trace_is_the_difference_of_its_electrodes(name, count):
    recorded, shown = traces([*CAP19, "ECG", "Status"], name)
    assert np.array_equal(shown.pop("ECG"), recorded["ECG"]) and len(shown) == count
    for pair, trace in shown.items():
        assert trace == pytest.approx(np.subtract(*map(recorded.get, pair.split("-"))))


def test_references():
    recorded, shown = traces([*CAP19, "A1", "A2"], "ears")
    assert shown["Cz-ears"] == pytest.approx(recorded["Cz"] - (recorded["A1"] + recorded["A2"]) / 2)
    recorded, shown = traces([*CAP19, "A1", "A2"], "average")
    assert shown["Cz-avg"] == pytest.approx(
        recorded["Cz"] - np.mean([recorded[name] for name in CAP19], axis=0)
    )
    recorded, shown = traces([f"{name}-Cz" for name in CAP19 if name != "Cz"], "banana")
    assert shown["Cz-Pz"] == pytest.approx(-recorded["Pz"])


@pytest.mark.parametrize(
    ("labels", "available"),
    [(WEARABLE, {"recorded", "average"}), (["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"], {"recorded"})],
)
def test_a_montage_says_why_it_is_unavailable(labels, available):
    found = montages(Layout(250, identify(labels)))
    assert {name for name, one in found.items() if not one.unavailable} == available
    assert {name for name, one in found.items() if one.traces} == available


def test_an_electrode_that_is_marked_bad_stays_out_of_the_average():
    average = montages(Layout(250, identify(CAP19), bad_electrodes=("Cz",)))["average"]
    assert set(CAP19) - set(average.reference) == {"Cz"} and len(average.traces) == 19
