import numpy as np
import pytest
from mne.channels.interpolation import _make_interpolation_matrix

import rtscreen
from rtscreen.core.montages import CAP19, CAP64, WEARABLE
from rtscreen.core.positions import positions
from rtscreen.dsp.filters import Filter
from rtscreen.dsp.interpolation import derivation


def test_the_weights_are_mnes():
    theirs = _make_interpolation_matrix(positions(CAP19), positions(WEARABLE))
    np.testing.assert_allclose(derivation(CAP19, WEARABLE)[0], theirs, atol=1e-6)


@pytest.mark.slow
def test_sites_derived_from_19_follow_the_real_electrodes(data):
    correlations = []
    for path in sorted((data / "physiology/eyes_open_closed").glob("*.edf")):
        recording = rtscreen.read(path)
        sites = dict(zip(recording.ch_names, Filter(1, 40, recording.sfreq)(recording.data), strict=True))
        derived = derivation(CAP19, WEARABLE)[0] @ [sites[name] for name in CAP19]
        correlations += [
            np.corrcoef(row, sites[name])[0, 1] for row, name in zip(derived, WEARABLE, strict=True)
        ]
    assert min(correlations) > 0.7
    assert np.median(correlations) > 0.93


def test_a_recorded_site_is_taken_as_it_is_unless_it_is_bad():
    assert derivation(CAP64, ("F2",))[0][0].tolist() == [name == "F2" for name in CAP64]
    for name in CAP19:
        matrix, lacking = derivation(CAP19, (name,), frozenset([name]))
        assert (matrix[0, CAP19.index(name)], lacking) == (0, ())


def test_a_few_electrodes_or_distant_ones_derive_nothing():
    assert derivation(("TP9", "AF7", "AF8", "TP10"), WEARABLE)[1] == WEARABLE
    assert derivation(tuple(name for name in CAP64 if name[0] in "PO"), WEARABLE)[1] == WEARABLE
