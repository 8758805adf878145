import mne
import numpy as np

from rtscreen.core.montages import BY_SIZE
from rtscreen.core.positions import flat_positions, known_positions, positions


def test_positions_equal_the_spherical_montage_of_mne():
    theirs = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    expected = np.array(list(theirs.values()))
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    np.testing.assert_allclose(positions(theirs), expected, atol=1e-3)


def test_caps_hold_distinct_known_positions():
    assert sorted(BY_SIZE) == [3, 19, 32, 64]
    for size, cap in BY_SIZE.items():
        assert len(set(cap) & set(known_positions())) == size


def test_the_flat_head_has_the_nose_up_and_odd_numbers_left():
    np.testing.assert_allclose(flat_positions(["Cz", "Fpz", "T7"]), [[0, 0], [0, 0.8], [-0.8, 0]], atol=1e-9)
