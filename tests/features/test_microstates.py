import json

import numpy as np
import pytest

from rtscreen.core.errors import InputError
from rtscreen.core.montages import CAP19
from rtscreen.core.positions import positions
from rtscreen.core.signals import Signal
from rtscreen.features.clustering import t_aahc, unit_maps
from rtscreen.features.microstates import common_maps, peak_maps
from tests.features.signals import measured, noise, tone

X, Y, Z = positions(CAP19).T
PLANTED = unit_maps(np.array([X + Y, Y - X, Y + 0.3 * Z, np.exp(3 * (0.3 * Y + Z))]))
CYCLE = np.repeat([0, 1, 2, 2, 3], 40)  # 200 ms each, and 400 ms of C


def person(seed, seconds=30, noise_uv=1.0):
    labels = np.tile(CYCLE, seconds)
    return PLANTED[labels].T * tone(10, 60, seconds) + noise(19, seconds, seed=seed, uv=noise_uv)


def test_planted_maps_are_recovered_in_their_classes():
    people = [peak_maps(Signal(person(seed, noise_uv=4), 200, CAP19)) for seed in range(3)]
    for group in (people[:1], people):
        fitted = json.loads(json.dumps(common_maps(group, CAP19)))
        assert ((np.array(fitted["maps"]) * PLANTED).sum(axis=1) > 0.98).all()


def test_real_maps_withstand_rounding_noise(eeg):
    fits = [
        common_maps([peak_maps(Signal(eeg + noise(19, 20, uv=uv), 200, CAP19))], CAP19) for uv in (0, 0.01)
    ]
    assert (np.multiply(fits[0]["maps"], fits[1]["maps"]).sum(axis=1) > 0.95).all()


def test_parameters_of_a_known_sequence():
    values = measured("microstate", person(0), parameters={"sites": CAP19, "maps": PLANTED})
    assert [values[f"duration/{name}"] for name in "ABCD"] == pytest.approx([200, 200, 400, 200], rel=0.02)
    assert [values[f"coverage/{name}"] for name in "ABCD"] == pytest.approx([0.2, 0.2, 0.4, 0.2], abs=0.01)
    assert values["occurrence/C"] == pytest.approx(1, rel=0.03)
    assert values["explained_variance/global"] > 0.97
    transitions = {name[-3:]: value for name, value in values.items() if name.startswith("transition")}
    assert len(transitions) == 12
    assert transitions == pytest.approx(
        {pair: 0.25 * (pair in "A-B-C-D-A") for pair in transitions}, abs=0.01
    )


def test_polarity_scale_reference_and_channel_order_change_nothing(eeg):
    maps = {"sites": CAP19, "maps": PLANTED}
    changed = (-3 * eeg + noise(1, 20))[::-1]
    expected = measured("microstate", eeg, parameters=maps)
    assert measured("microstate", changed, CAP19[::-1], parameters=maps) == pytest.approx(expected)


@pytest.mark.slow
def test_clustering_and_explained_variance_agree_with_pycrostates(eeg):
    from mne import create_info
    from pycrostates.cluster import AAHCluster, ModKMeans
    from pycrostates.io import ChData

    def theirs(peaks, clusters=None):
        clusters = clusters or AAHCluster(4, normalize_input=True)
        clusters.fit(ChData(peaks.T, create_info(list(CAP19), 200, "eeg")))
        return clusters

    # The first merges are ties, which the two break differently, so only clear classes come out the same.
    planted = peak_maps(Signal(person(0, 15, noise_uv=6), 200, CAP19))
    assert (np.abs(t_aahc(planted, 4) @ theirs(planted).cluster_centers_.T).max(axis=1) > 0.999).all()
    real = theirs(peak_maps(Signal(eeg, 200, CAP19)))
    on_their_maps = measured("microstate", eeg, parameters={"sites": CAP19, "maps": real.cluster_centers_})
    assert on_their_maps["explained_variance/global"] == pytest.approx(real.GEV_, abs=0.03)
    # How their ties fall depends on the processor. Our maps are refined until none moves, as k-means's are.
    best = theirs(peak_maps(Signal(eeg, 200, CAP19)), ModKMeans(4, n_init=10, random_state=0))
    assert measured("microstate", eeg)["explained_variance/global"] == pytest.approx(best.GEV_, abs=0.03)


@pytest.mark.parametrize("maps", [{"sites": CAP19}, {"sites": CAP19[1:], "maps": PLANTED}])
def test_damaged_maps_are_refused(maps):
    with pytest.raises(InputError, match="Fit them again"):
        measured("microstate", noise(19, 2), parameters=maps)
