import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from rtscreen.core.montages import CAP19, WEARABLE
from tests.features.signals import measured, noise, tone


def band_power(data, low, high):
    hz, density = signal.welch(data, 200, nperseg=400)
    inside = (hz >= low) & (hz <= high)
    return np.trapezoid(density[..., inside], hz[inside])


def by_site(values, measure):
    return np.array([values[f"{measure}/{name}"] for name in CAP19])


def test_a_tone_has_half_its_squared_amplitude_as_power():
    left = tone(10.2, 10, 20) + tone(6, 10, 20)
    values = measured("power", [left, 2 * left], ("F3", "F4"))
    assert values["alpha/F3"] == pytest.approx(50, rel=1e-3)
    assert values["alpha/frontal"] == pytest.approx(125, rel=1e-3)
    assert values["relative_theta/F4"] == pytest.approx(0.5, rel=1e-3)
    assert values["peak_alpha/F3"] == pytest.approx(10.2, abs=0.02)
    assert values["alpha_asymmetry/F4-F3"] == pytest.approx(np.log(4))


def test_a_spectrum_that_only_falls_has_no_alpha_peak():
    assert np.isnan(measured("power", tone(3.2, 10, 2), ("Cz",))["peak_alpha/Cz"])


@pytest.mark.parametrize(
    ("measure", "edges"),
    [("delta", (1, 4)), ("alpha", (8, 13)), ("gamma", (30, 45)), ("chen_beta", (12, 16))],
)
def test_power_equals_scipy(eeg, measure, edges):
    np.testing.assert_allclose(by_site(measured("power", eeg), measure), band_power(eeg, *edges))


@given(st.floats(0.01, 100), st.integers(0, 99), st.sampled_from([1, 3, 15]))
def test_relative_power_ignores_scale_and_sums_to_one(scale, seed, seconds):
    data = noise(3, seconds, seed=seed)
    plain, scaled = (measured("power", factor * data, WEARABLE) for factor in (1, scale))
    for kind in ("relative", "chen_relative"):
        names = [f"{kind}_{band}/F2" for band in ("delta", "theta", "alpha", "beta")]
        assert sum(plain[name] for name in names) == pytest.approx(1)
        assert [scaled[name] for name in names] == pytest.approx([plain[name] for name in names])


def test_cordance_follows_the_definition(eeg):
    around = {
        "Fp1": "F7 F3", "Fp2": "F8 F4", "F7": "Fp1 F3 T7", "F3": "Fp1 F7 Fz C3", "Fz": "F3 F4 Cz",
        "F4": "Fp2 F8 Fz C4", "F8": "Fp2 F4 T8", "T7": "F7 C3 P7", "C3": "F3 T7 Cz P3", "Cz": "Fz C3 C4 Pz",
        "C4": "F4 T8 Cz P4", "T8": "F8 C4 P8", "P7": "T7 P3 O1", "P3": "C3 P7 Pz O1", "Pz": "Cz P3 P4",
        "P4": "C4 P8 Pz O2", "P8": "T8 P4 O2", "O1": "P7 P3", "O2": "P8 P4",
    }  # fmt: skip
    power = np.array([band_power(eeg, *edges) for edges in ((1, 4), (4, 8), (8, 12), (12, 16))])
    both = [
        np.array([table[:, np.isin(CAP19, [site, *around[site].split()])].mean(axis=1) for site in CAP19]).T
        for table in (power, power / power.sum(axis=0))
    ]
    values = measured("cordance", eeg[::-1], CAP19[::-1])
    for measure, axis in (("theta", None), ("per_band_theta", 1)):
        expected = sum(stats.zscore(table, axis, ddof=1) for table in both)[1]
        np.testing.assert_allclose(by_site(values, measure), expected)
        assert values[f"{measure}/prefrontal"] == pytest.approx(expected[[0, 1, 4]].mean())


def test_cordance_of_theta_alone_everywhere():
    # 19 of 76 values are 1 and the others 0, in absolute and in relative power.
    values = measured("cordance", np.tile(tone(6, 10, 10), (19, 1)))
    assert values["theta/F7"] == pytest.approx(2 * 0.75 / np.sqrt(0.25 * 0.75 * 76 / 75))
    assert np.isnan(values["per_band_theta/F7"])


def test_coherence_of_a_signal_with_equal_noise_added_is_a_half():
    source, other = noise(2, 200)
    values = measured("coherence", [source, -3 * source, source + other], ("Fz", "Cz", "Pz"))
    assert values["10hz/Cz-Fz"] == pytest.approx(1)
    assert values["beta/Fz-Pz"] == pytest.approx(0.5, abs=0.02)


def test_coherence_equals_scipy(eeg):
    values = measured("coherence", eeg)
    expected = signal.coherence(eeg[CAP19.index("F3")], eeg[CAP19.index("O1")], 200, nperseg=400)[1]
    np.testing.assert_allclose([values[f"{hz}hz/F3-O1"] for hz in range(2, 31)], expected[4:61:2])
    assert values["theta/F3-O1"] == pytest.approx(expected[8:17].mean())


def test_omega_is_one_for_identical_channels_and_their_number_for_independent_ones():
    same, independent = measured("omega", np.tile(noise(1, 20), (19, 1))), measured("omega", noise(19, 300))
    assert len(same) == 21
    assert list(same.values()) == pytest.approx([1] * 21)
    for name, value in independent.items():
        assert value == pytest.approx(19 if name.endswith("global") else 7, rel=0.05)


def test_omega_equals_that_of_scipy_cross_spectra(eeg):
    posterior = eeg[12:]
    matrices = signal.csd(posterior[:, None], posterior[None], 200, nperseg=400)[1]
    each = [np.exp(stats.entropy(np.linalg.svd(matrices[..., k])[1])) for k in range(16, 21)]
    assert measured("omega", eeg)["alpha1/posterior"] == pytest.approx(np.mean(each))


@pytest.mark.parametrize("family", ["omega", "coherence"])
def test_one_segment_has_no_cross_spectrum(family):
    assert np.isnan(list(measured(family, noise(19, 2)).values())).all()


def test_stft_tells_a_steady_tone_from_one_that_is_on_half_the_time():
    steady = tone(10, 10, 200)
    values = measured("stft", [steady, steady * (np.arange(40000) < 20000)], ("O1", "O2"))
    assert [values["alpha_mean/O1"], values["alpha_mean/O2"]] == pytest.approx([50, 25], rel=0.01)
    assert [values["alpha_variation/O1"], values["alpha_variation/O2"]] == pytest.approx([0, 1], abs=0.01)


def test_stft_equals_the_4096_point_spectrogram_of_scipy(eeg):
    hz, _, density = signal.spectrogram(eeg[0], 256, "hamming", 512, 384, 4096)
    inside = (hz >= 4) & (hz <= 8)
    theta = np.trapezoid(density[inside], hz[inside], axis=0)
    values = measured("stft", eeg[0], ("Fp1",), sfreq=256)
    assert values["theta_mean/Fp1"] == pytest.approx(theta.mean())
    assert values["theta_variation/Fp1"] == pytest.approx(stats.variation(theta))


def test_the_aperiodic_slope_and_the_alpha_frequency_of_a_known_spectrum():
    hz = np.fft.rfftfreq(60_000, 1 / 200).clip(0.1)
    density = hz ** -np.array([[1.0], [2.0]]) + np.exp(-(((hz - np.array([[9.2], [11.0]])) / 0.6) ** 2))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(density.shape))
    found = measured("spectrum", np.fft.irfft(np.sqrt(density) * phases), ("O1", "O2"))
    assert [found[f"aperiodic_slope/{name}"] for name in ("O1", "O2")] == pytest.approx([-1, -2], abs=0.05)
    assert [found[f"alpha_frequency/{name}"] for name in ("O1", "O2")] == pytest.approx([9.2, 11], abs=0.1)
