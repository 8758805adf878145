import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtscreen.dsp.filters import Filter, band_pass, mains_notches
from rtscreen.dsp.resampling import Resampler

cuts = st.lists(st.integers(0, 900), max_size=12).map(sorted)


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("sfreq", [125, 200, 2048])
def test_the_design_is_scipys_butterworth_and_notch(order, sfreq):
    theirs = np.vstack(
        [
            signal.butter(order, 1, "high", fs=sfreq, output="sos"),
            signal.butter(order, 40, "low", fs=sfreq, output="sos"),
            *(np.concatenate(signal.iirnotch(hz, 25, sfreq)) for hz in (50, 50, 60, 60)),
        ]
    )
    ours = np.vstack([band_pass(1, 40, sfreq, order), mains_notches(sfreq)])
    np.testing.assert_allclose(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], atol=1e-8)


@given(cuts, st.integers(1, 70))
def test_filtering_in_any_chunks_equals_sosfilt(cuts, channels):
    x = np.random.default_rng(channels).normal(300, 20, (channels, 900))
    ours = Filter(1, 40, 250)
    state = signal.sosfilt_zi(ours.sos)[:, None, :] * x[None, :, :1]
    pieces = np.hstack([ours(part) for part in np.split(x, cuts, axis=1)])
    np.testing.assert_allclose(pieces, signal.sosfilt(ours.sos, x, zi=state)[0], atol=1e-7)
    np.testing.assert_array_equal(pieces, Filter(1, 40, 250)(x))


def test_an_amplifiers_offset_makes_no_transient_even_after_a_restart():
    band = Filter(1, 40, 250)
    assert np.abs(band(np.full((2, 500), 60_000.0))).max() < 1e-6
    band.restart()
    assert np.abs(band(np.full((2, 500), -9_000.0))).max() < 1e-6


@pytest.mark.parametrize("sfreq", [125, 128, 160, 200, 250, 256, 300, 499.7, 512, 1000, 2048, 5000])
def test_resampling_gives_the_same_waves_at_the_new_times(sfreq):
    hz = np.array([[1.0], [10.3], [44.0]])
    resample = Resampler(sfreq, 200)
    out = resample(50_000 + 100 * np.sin(2 * np.pi * hz * np.arange(int(4 * sfreq)) / sfreq))
    times = np.arange(out.shape[1]) / 200 - resample.delay_s
    assert abs(out.shape[1] - 800) <= 1
    np.testing.assert_allclose(out[:, 80:] - 50_000, 100 * np.sin(2 * np.pi * hz * times[80:]), atol=0.05)


def test_what_the_new_rate_cannot_hold_does_not_alias():
    harmonics = np.sin(2 * np.pi * np.array([[120], [150], [190], [410]]) * np.arange(4000) / 1000)
    assert np.abs(Resampler(1000, 200)(harmonics)[:, 80:]).max() < 2e-4


@given(cuts, st.sampled_from([125, 200, 256, 333.3, 2000]), st.sampled_from([None, 0, 7]))
def test_resampling_is_the_same_in_any_chunks(cuts, sfreq, most):
    x = np.random.default_rng(0).normal(size=(2, 900))
    resample = Resampler(sfreq, 200)
    pieces = [resample(part, most) for part in np.split(x, cuts, axis=1)] + [resample(x[:, :0])]
    np.testing.assert_array_equal(np.hstack(pieces), Resampler(sfreq, 200)(x))
