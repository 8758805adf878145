import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from scipy.spatial.distance import cdist

from rtscreen.core.montages import CAP19
from rtscreen.dsp.emd import SIFTS, intrinsic_modes
from rtscreen.features.families.covariance import equalised, image_entropy
from tests.features.signals import measured, noise, tone


def test_covariance_image_and_entropy_follow_the_definition(eeg):
    epochs = [epoch - epoch.mean(axis=1, keepdims=True) for epoch in np.split(eeg, 10, axis=1)]
    matrix = np.mean([epoch @ epoch.T / np.trace(epoch @ epoch.T) for epoch in epochs], axis=0)
    ranks = stats.rankdata(np.round(255 * (matrix - matrix.min()) / np.ptp(matrix)), "max")
    pixels = np.round(255 * (ranks - ranks.min()) / np.ptp(ranks))
    patterns = [sliding_window_view(pixels, length) for length in (20, 50)]
    short, long = (np.mean(cdist(found, found, "chebyshev") < 85) for found in patterns)
    values = measured("covariance", eeg[::-1], CAP19[::-1])
    assert values["entropy/global"] == pytest.approx(np.log(short / long))
    assert values["image/Fp2-O2"] == pixels[37]


def test_entropy_of_an_image_whose_patterns_match_only_themselves():
    image = 255 * np.random.default_rng(3).integers(0, 3, (19, 19)) / 2
    assert image_entropy(image) == pytest.approx(np.log(312 / 342))


def test_an_image_without_contrast_is_undefined():
    assert np.isnan(image_entropy(equalised(np.ones((19, 19)))))


def test_complexity_of_lines_and_noise():
    line = measured("complexity", np.arange(1000.0), ("Cz",))
    assert [line["higuchi/Cz"], line["katz/Cz"], line["permutation_entropy/Cz"]] == pytest.approx(
        [1, 1, 0], abs=1e-6
    )
    white = measured("complexity", noise(2, 15), ("C3", "C4"))
    assert [white["higuchi/central"], white["dfa/central"]] == pytest.approx([2, 0.5], abs=0.08)


def test_complexity_of_a_region_is_the_mean_of_its_sites_by_scipy(eeg):
    patterns = np.argsort(sliding_window_view(eeg[-2:], 3, axis=1), axis=2) @ [1, 3, 9]
    each = [stats.entropy(np.unique(row, return_counts=True)[1]) / np.log(6) for row in patterns]
    values = measured("complexity", eeg[-3:], CAP19[-3:])
    assert values["permutation_entropy/occipital"] == pytest.approx(np.mean(each))


@pytest.mark.parametrize("sfreq", [200, 256])
@pytest.mark.parametrize(("band", "hz"), [("delta", 1.1), ("theta", 5.7), ("alpha", 11.3), ("beta", 22.7)])
def test_a_tone_lands_in_its_wavelet_band_at_any_rate(band, hz, sfreq):
    values = measured("wavelet", tone(hz, 10, 60, sfreq), ("Cz",), sfreq)
    assert values[f"{band}_relative/Cz"] > 0.8
    assert values[f"{band}_energy/Cz"] / values[f"{band}_relative/Cz"] == pytest.approx(50, rel=0.1)
    assert values[f"{band}_kurtosis/Cz"] == pytest.approx(1.5, abs=0.1)


def test_wavelet_equals_pywavelets(eeg):
    delta, theta, *_ = pywt.wavedec(eeg[0] - eeg[0].mean(), "db4", level=5)
    values = measured("wavelet", eeg[0], ("Fp1",), 256, {"coefficients": True})
    assert [values["delta_7/Fp1"], values["theta_40/Fp1"]] == pytest.approx([delta[7], theta[40]])
    assert values["delta_energy/Fp1"] == pytest.approx(np.mean(delta**2) / 32)
    assert values["theta_entropy/Fp1"] == pytest.approx(stats.entropy(theta**2) / np.log(len(theta)))


def test_emd_parts_two_tones():
    values = measured("emd", tone(19, 4, 20) + tone(3, 8, 20), ("Cz",))
    assert [values["imf1_frequency/Cz"], values["imf2_frequency/Cz"]] == pytest.approx([19, 3], abs=0.1)
    assert [values["imf1_energy/Cz"], values["imf2_energy/Cz"]] == pytest.approx([8, 32], rel=0.05)


def test_modes_equal_pyemd_away_from_the_ends(eeg):
    from PyEMD import EMD

    expected = EMD(FIXE=SIFTS).emd(eeg[-1], max_imf=3)[:3]
    np.testing.assert_allclose(intrinsic_modes(eeg[-1], 3)[:, 1000:3000], expected[:, 1000:3000], atol=1e-3)


def test_a_signal_that_does_not_oscillate_has_no_modes():
    assert not intrinsic_modes(np.arange(50.0), 3).any()
