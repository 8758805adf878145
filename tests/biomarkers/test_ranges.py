import numpy as np
import pytest

import rtscreen
from rtscreen.biomarkers.headline import HEADLINE, METHOD, half_differences, headline
from rtscreen.biomarkers.ranges import Range, deviation, retest_noise
from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.screening.site import Volunteers
from tests.report.pages import simulated
from tests.tasks.sessions import acted


@pytest.mark.parametrize("people", [10, 20, 79, 200])
def test_a_healthy_person_is_outside_the_range_as_often_as_it_says(people):
    draws = np.random.default_rng(people).lognormal(size=(3000, people + 1)).tolist()
    ranges = [Range.of(row[1:]) for row in draws]
    outside = np.mean([span.side(row[0]) != "within" for span, row in zip(ranges, draws, strict=True)])
    assert outside == pytest.approx(ranges[0].chance, abs=0.02)


def test_one_unchanged_person_in_twenty_exceeds_the_retest_noise():
    differences = np.abs(np.random.default_rng(0).normal(size=(4000, 13)))

    def noise(row):
        return retest_noise(Volunteers(method=METHOD, values={}, half_differences={"index": row}), "index")

    assert np.mean([row[0] > noise(row[1:]) for row in differences.tolist()]) == pytest.approx(
        0.05, abs=0.012
    )
    assert noise([0.1] * 9) is None and retest_noise(None, "index") is None


def test_deviation_is_in_sds_of_the_logarithm():
    assert deviation("power/alpha", np.e**2, np.exp([-1, 0, 1])) == pytest.approx(2)
    assert deviation("power/relative_alpha", 0.5, [0.2, 0.5, 0.8]) == pytest.approx(0)


@pytest.mark.slow
def test_a_cap_gives_every_resting_measure_as_the_features_command_does(data):
    recording = rtscreen.read(data / "second-lab/K01.edf")
    found, whole = headline(recording), rtscreen.measure(recording, ["power", "cordance", "omega"])
    assert {key for key in HEADLINE if key not in found} == {key for key in HEADLINE if key.count("/") == 1}
    for key in (
        "cordance/theta/prefrontal",
        "power/alpha_asymmetry/F4-F3",
        "omega/beta2/global",
        "power/alpha/O1",
    ):
        assert found[key] == pytest.approx(whole[key], rel=1e-3)


@pytest.mark.slow
def test_halves_are_of_the_eyes_closed_rest_alone():
    plain = simulated(70, ("F3", "F4", "Cz"))
    samples = plain.data.copy()
    samples[1, 50 * 250 :] *= 1.5
    markers = (Marker(0, "block/start/eyes-open"), Marker(30, "block/start/eyes-closed"))
    changed, same = (Recording.from_array(one, plain.layout, markers) for one in (samples, plain.data))
    key = "power/alpha_asymmetry/F4-F3"
    assert half_differences(changed)[key] == pytest.approx(
        np.log(1.5**2), abs=half_differences(same)[key] + 0.05
    )
    assert headline(Recording.from_array(samples, plain.layout, markers[:1])) == {}


@pytest.mark.slow
def test_a_task_gives_its_planted_values():
    found = headline(acted("oddball", short=True, p300_ms=420))
    assert found["oddball/latency_ms"] == pytest.approx(420, abs=25) and found["oddball/amplitude_uv"] > 10
