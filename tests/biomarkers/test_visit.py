import numpy as np
import pytest

from rtscreen.biomarkers.visit import measure
from rtscreen.core.errors import InputError
from rtscreen.core.montages import WEARABLE
from tests.features.signals import noise, recording, tone


@pytest.mark.slow
def test_change_between_visits():
    first = tone(6, 10, 20) + noise(3, 20, uv=1)
    values = measure(recording(2 * first, WEARABLE), "power", since=recording(first, WEARABLE))
    assert values["power/theta_percent_change/frontal"] == pytest.approx(300)
    assert values["power/theta_change/F2"] == pytest.approx(150, rel=0.02)
    assert values["power/relative_theta_change/F2"] == pytest.approx(0, abs=1e-6)


def test_unlike_visits_are_refused():
    closed = recording(noise(3, 5), WEARABLE)
    with pytest.raises(InputError, match="eyes open"):
        measure(
            closed, "power", since=recording(noise(3, 5), WEARABLE, markers=[(0, "block/start/eyes-open")])
        )
    with pytest.raises(InputError, match="in common"):
        measure(closed, "power", since=recording(noise(1, 5), ["O1"]))


@pytest.mark.slow
def test_a_recorded_task_brings_its_trials_omissions_and_cleaning():
    markers = [(0, 'setup/cleaning=[{"step": "average"}, {"step": "ears"}]'), (0, "block/start/attention")]
    for index in range(8):
        markers += [(2 * index, "stimulus/target"), (2 * index + 1.9, "trial/end")]
        markers += [(2 * index + 0.4, "response/press")] * (index > 1)
    source = recording(noise(19, 17) + tone(10, 10, 17), markers=markers)
    values = measure(source, ["power", "covariance"])
    combined = values["covariance/entropy_plus_omissions/global/attention/target"]
    assert combined == pytest.approx(values["covariance/entropy/global/attention/target"] + 25)
    assert values["power/alpha/O1/attention/target"] < 5
    assert measure(source, "power", cleaning=[])["power/alpha/O1/attention/target"] > 40


def test_trials_after_any_marker():
    source = recording(noise(3, 10), WEARABLE, markers=[(1, "2"), (4, "2")])
    assert np.isfinite(measure(source, "power", trials="S  2")["power/alpha/F2/trials/2"])
    with pytest.raises(InputError, match="its markers: 2"):
        measure(source, "power", trials=[7])


def test_what_is_asked_for_by_name_is_not_dropped_in_silence():
    source = recording(noise(3, 5), ["1", "2", "3"])
    assert "omega/gamma/global" in measure(source)
    with pytest.raises(InputError, match=r"Microstates.*--channels"):
        measure(source, ["power", "microstate"])
    with pytest.raises(InputError, match="REST"):
        measure(source, "power", cleaning="rest")
