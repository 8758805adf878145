import numpy as np
import pytest

from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.signals import Layout
from rtscreen.dsp.views import MONTAGES, montage, view_filter


def traces(labels, name):
    layout = Layout(250, identify(labels))
    data, view = np.random.default_rng(0).normal(size=(len(labels), 9)), montage(layout, name)
    return dict(zip(layout.ch_names, data, strict=True)), dict(zip(view.names, view(data), strict=True))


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
    assert {
        name for name in MONTAGES if not montage(Layout(250, identify(labels)), name).unavailable
    } == available


def test_a_missing_sample_stays_in_its_own_traces():
    view, data = montage(Layout(250, identify(CAP19)), "banana"), np.ones((19, 1))
    data[CAP19.index("Cz")] = np.nan
    assert np.array(view.names)[np.isnan(view(data)[:, 0])].tolist() == ["Fz-Cz", "Cz-Pz"]


@pytest.mark.parametrize(
    ("low_pass", "notch", "gain"), [(None, False, 1), (None, True, 0), (50, False, 0.707)]
)
def test_the_view_s_filter(low_pass, notch, gain):
    hum = np.sin(2 * np.pi * 50 * np.arange(2500) / 500)[None]
    assert view_filter(500, 1, low_pass, notch)(hum)[0, 1500:].std() * 2**0.5 == pytest.approx(gain, abs=0.01)
