"""Each kernel against its definition and against antropy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen import kernels
from tests.kernels import definitions

pytestmark = pytest.mark.filterwarnings("ignore:nperseg")  # SciPy, under antropy, on short signals


def value(module, name, x, **settings):
    return getattr(module, name)(x, *([200.0] if name == "spectral_entropy" else []), **settings)


def assert_defined_value(name, x, **settings):
    expected = value(definitions, name, x, **settings)
    assert value(kernels, name, x, **settings) == pytest.approx(expected, abs=1e-7, nan_ok=True)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def smooth(n):
    return np.convolve(noise(n + 7), np.hanning(8), "valid")


SIGNALS = {
    "noise": noise,
    "smooth": smooth,
    "volts": lambda n: smooth(n) * 1e-6,
    "tesla": lambda n: smooth(n) * 1e-14,
    "integers": lambda n: np.round(smooth(n) * 3),
    "tenths": lambda n: np.round(smooth(n) * 3) * 0.1,
    "two levels": lambda n: np.sign(smooth(n)),
    "railed": lambda n: np.clip(smooth(n), -1, 1),
    "offset": lambda n: smooth(n) + 1e5,
    "huge offset": lambda n: smooth(n) + 1e9,
    "walk": lambda n: np.cumsum(noise(n)),
    "drift": lambda n: np.arange(n) + smooth(n) * 0.01,
    "spike": lambda n: smooth(n) + 1e8 * (np.arange(n) == n // 3),
    "sine": lambda n: np.sin(np.arange(n) * 0.3137),
}


@pytest.fixture(scope="module")
def peers():
    from tools.benchmarks.kernels import antropy_kernels

    return antropy_kernels()


@pytest.fixture(scope="module")
def eeg(data):
    from edfio import read_edf

    return np.array([signal.data[:5200] for signal in read_edf(data / "husm" / "H01_EC.edf").signals[:2]])


@pytest.mark.parametrize("name", kernels.__all__)
@pytest.mark.parametrize("signal", SIGNALS)
def test_equals_the_definition(name, signal):
    for n in (58, 201, 400):
        assert_defined_value(name, SIGNALS[signal](n))


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.slow
def test_equals_antropy(peers, signal):
    for name, peer in peers.items():
        if (name, signal) == ("detrended_fluctuation", "spike"):
            continue  # antropy's own rounding shows here; the exact definition is the judge
        for n in (255, 601):
            x = SIGNALS[signal](n)
            assert value(kernels, name, x) == pytest.approx(peer(x), abs=1e-6), (name, n)


@pytest.mark.parametrize("n", [200, 3000, 5200])
@pytest.mark.slow
def test_equals_antropy_on_real_eeg(peers, eeg, n):
    for name, peer in peers.items():
        expected = [peer(row[:n]) for row in eeg]
        assert value(kernels, name, eeg[:, :n]) == pytest.approx(expected, abs=1e-6), name


@pytest.mark.parametrize("name", kernels.__all__)
@given(st.lists(st.integers(-4, 4), min_size=58, max_size=140).filter(lambda x: len(set(x)) > 1))
@pytest.mark.slow
def test_equals_the_definition_among_many_ties(name, x):
    assert_defined_value(name, np.array(x, float))


@pytest.mark.parametrize("name", ["sample_entropy", "approximate_entropy"])
@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize(("step", "tolerance"), [(1, 1), (1, 3), (0.1, 0.3), (1, 1e-9), (1, 1e9)])
def test_distances_equal_to_the_tolerance(name, order, step, tolerance):
    for n in (order + 2, 32, 33, 65, 200):
        x = (np.round(smooth(n) * 2) + (np.arange(n) == 0) * 9) * step
        assert_defined_value(name, x, order=order, tolerance=tolerance)


@pytest.mark.parametrize("n", [4992, 5000])
@pytest.mark.parametrize("step", [1, 0.1])
@pytest.mark.slow
def test_a_tie_with_the_default_tolerance_falls_as_in_antropy(peers, n, step):
    x = np.random.default_rng(0).permutation(np.resize([0, 0, 1, -1, 3, 3, 6, -12], n)) * step
    assert 0.2 * x.std() == pytest.approx(step)
    for name in ("sample_entropy", "approximate_entropy"):
        assert value(kernels, name, x) == pytest.approx(peers[name](x), abs=1e-9)


@pytest.mark.parametrize("n", [2**16 - 1, 2**16])
@pytest.mark.slow
def test_sample_entropy_around_the_limit_of_16_bit_ranks(n):
    x = np.random.default_rng(0).integers(0, 12, n)  # so sparse that only equal samples match

    def pairs(length):
        codes = sum(x[lag : n - 2 + lag] * 12**lag for lag in range(length))
        return sum(math.comb(int(count), 2) for count in np.bincount(codes))

    assert kernels.sample_entropy(x) == pytest.approx(math.log(pairs(2) / pairs(3)), abs=1e-12)


@pytest.mark.parametrize("signal", ["walk", "sine"])
@pytest.mark.slow
def test_fluctuation_keeps_its_digits_on_long_signals(signal):
    assert_defined_value("detrended_fluctuation", SIGNALS[signal](20_000))


@pytest.mark.parametrize("name", ["permutation_entropy", "svd_entropy"])
@pytest.mark.parametrize(("order", "delay"), [(2, 1), (4, 3), (7, 2)])
def test_order_and_delay(name, order, delay):
    for signal in ("integers", "offset"):
        assert_defined_value(name, SIGNALS[signal](500), order=order, delay=delay)


@pytest.mark.parametrize("kmax", [2, 7, 30])
def test_kmax(kmax):
    for n in range(2 * kmax, 3 * kmax + 1):
        assert_defined_value("higuchi_fd", noise(n), kmax=kmax)


def test_known_values():
    white, ramp = noise(20_000), np.arange(400.0)
    assert kernels.detrended_fluctuation(white) == pytest.approx(0.5, abs=0.05)
    assert kernels.higuchi_fd(white) == pytest.approx(2, abs=0.02)
    assert kernels.sample_entropy(white) == pytest.approx(-math.log(math.erf(0.1)), abs=0.02)
    assert kernels.kolmogorov_complexity(white) == pytest.approx(1, abs=0.01)
    assert kernels.kolmogorov_complexity(np.arange(2000) % 10) < 0.05
    assert (kernels.higuchi_fd(ramp), kernels.katz_fd(ramp)) == pytest.approx((1, 1))
    assert kernels.permutation_entropy(ramp) == 0
    assert kernels.shannon_entropy(ramp) == pytest.approx(math.log2(20))
