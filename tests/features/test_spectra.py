import numpy as np
import pytest
from scipy.signal import welch

from rtscreen.features.spectra import Spectra


@pytest.mark.parametrize("length", [300, 400, 650, 3000])
def test_a_window_gives_welchs_spectrum_whatever_came_before_it(length):
    signal = np.random.default_rng(length).normal(size=(3, length + 1200))
    for start in (0, 200, 200, 400, 401, 1000, 1200):
        window, spectra = signal[:, start : start + length], Spectra(200)
        spectra.add(window)
        expected = welch(window, 200, nperseg=min(400, length), nfft=400)[1]
        np.testing.assert_allclose(spectra.density()[:, 1:], expected[:, 1:101], rtol=1e-9)
        signal[0, start + 250] += start == 400  # a caller may change its array afterwards
