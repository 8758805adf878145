"""What holds for every kernel: shapes, types, undefined values, refusals and threads."""

import math
import os
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pytest

from rtscreen import InputError, kernels

SHORTEST = {
    "approximate_entropy": 4,
    "detrended_fluctuation": 58,
    "higuchi_fd": 20,
    "katz_fd": 3,
    "kolmogorov_complexity": 2,
    "lempel_ziv": 2,
    "permutation_entropy": 4,
    "sample_entropy": 4,
    "shannon_entropy": 2,
    "spectral_entropy": 3,
    "svd_entropy": 5,
}
X = np.random.default_rng(0).integers(0, 100, (5, 400)).astype(float)


@pytest.fixture(params=kernels.__all__)
def name(request):
    return request.param


@pytest.fixture
def kernel(name):
    return partial(getattr(kernels, name), **({"sfreq": 200} if name == "spectral_entropy" else {}))


def test_the_public_names():
    assert kernels.__all__ == list(SHORTEST)


def test_one_value_for_each_channel(kernel):
    singles = [kernel(row) for row in X]
    assert {type(single) for single in singles} == {float}
    assert kernel(X).tolist() == singles
    assert kernel(X[:1]).shape == (1,)
    assert kernel(X[:0], threads=2).shape == (0,)
    assert kernel(np.tile(X, (30, 1))).tolist() == singles * 30


def test_any_real_type_and_layout(kernel):
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    layouts = [np.asfortranarray(X), np.repeat(X, 2, axis=1)[:, ::2], unaligned, X.tolist(), np.ma.array(X)]
    types = [X.astype(dtype) for dtype in ("u1", "i2", "i8", "f2", "f4", ">f8", np.longdouble)]
    for x in [*layouts, *types, np.frombuffer(X.tobytes()).reshape(X.shape)]:
        assert kernel(x).tolist() == kernel(X).tolist()
    np.testing.assert_array_equal(kernel(X > 50), kernel((X > 50) * 1.0))


def test_the_input_is_left_alone(kernel):
    x = X.copy()
    kernel(x), kernel(x[0])
    assert x.flags.writeable
    np.testing.assert_array_equal(x, X)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e308, np.ma.masked])
def test_a_bad_sample_spoils_only_its_channel(kernel, bad):
    x = np.ma.array(X, copy=True)
    x[0, 0] = x[2, 200] = x[4, -1] = bad
    np.testing.assert_array_equal(kernel(x), kernel(X) * [np.nan, 1, np.nan, 1, np.nan])


def test_flat_is_undefined(kernel):
    flat = np.array([[0.0], [0.1], [-3e7], [np.nan]]) * np.ones(400)
    assert np.isnan(kernel(flat)).all()
    assert np.isnan(kernel(X * 1e-310)).all()  # what a filter leaves of a flat signal


def test_too_short_is_undefined(name, kernel):
    x = np.arange(60.0) ** 1.5
    assert all(math.isnan(kernel(x[:n])) for n in range(SHORTEST[name]))
    assert math.isfinite(
        kernel(x[: SHORTEST[name]], **({"tolerance": 9} if name == "sample_entropy" else {}))
    )


def test_degenerate_signals_never_give_infinity(kernel):
    for n in (3, 4, 7, 60, 300):
        times = np.arange(n)
        x = [times % 2, times % 2 * 0.1, times % 4 == 0, times == 0, times == n - 1, times // 20, times]
        assert not np.isinf(kernel([*x, 1 + times % 3 * 2.0**-52, times * 1e90])).any()


def test_undefined_by_the_formula():
    alternating = np.arange(100) % 2 * 0.1
    assert math.isnan(kernels.katz_fd(alternating))
    assert math.isnan(kernels.higuchi_fd(alternating))
    assert math.isnan(kernels.sample_entropy([0, 0, 5, 0, 0, 9]))
    assert math.isnan(kernels.detrended_fluctuation(np.arange(100) // 4))


@pytest.mark.parametrize("x", [3.0, None, np.ones((2, 2, 99)), X + 0j, ["1", "2"], [[1, 2], [3]], {"Fz": 1}])
def test_refuses_what_is_no_signal(kernel, x):
    with pytest.raises(InputError, match=r"^The signal .*\. Pass "):
        kernel(x)


@pytest.mark.parametrize(
    ("name", "setting", "bad"),
    [
        ("katz_fd", "threads", 0),
        ("katz_fd", "threads", None),
        ("higuchi_fd", "kmax", 1),
        ("sample_entropy", "order", 0),
        ("sample_entropy", "tolerance", -1),
        ("approximate_entropy", "tolerance", math.nan),
        ("permutation_entropy", "order", 11),
        ("svd_entropy", "delay", 1.5),
        ("spectral_entropy", "sfreq", 0),
    ],
)
def test_refuses_a_bad_setting(name, setting, bad):
    with pytest.raises(InputError, match=f"^{setting} is "):
        getattr(kernels, name)(X, **{setting: bad})


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.slow
def test_threads_work_in_a_process_forked_after_their_use():
    script = """
import os, signal, numpy as np
from rtscreen.kernels import katz_fd
x = np.random.default_rng(0).normal(size=(4, 100))
before = katz_fd(x, threads=2)
if not os.fork():
    signal.alarm(30)
    os._exit(int((katz_fd(x, threads=2) != before).any()))
print(os.wait()[1])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0\n"


@pytest.mark.parametrize("threads", [2, np.int64(3), 64])
def test_threads_change_nothing(kernel, threads):
    assert kernel(X, threads=threads).tolist() == kernel(X).tolist()


def test_memory_grows_only_with_the_length(kernel):
    x = np.random.default_rng(0).standard_normal(30_000)
    kernel(X)
    tracemalloc.start()  # numba allocates through Python, so this sees its arrays too
    try:
        kernel(x)
        assert tracemalloc.get_traced_memory()[1] < 12 * x.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_a_warm_start_compiles_nothing_and_imports_nothing_slow():
    use = """
import numpy as np
from rtscreen import kernels
x = np.random.default_rng(0).integers(0, 9, (2, 200))
for name in kernels.__all__:
    for signal in (x, x[0] * 1.0, np.frombuffer((x * 1.0).tobytes()), (x * 1.0)[:, ::2]):
        getattr(kernels, name)(signal, *[200] * (name == "spectral_entropy"))
"""
    check = """
import gc, sys, numba
compiled = [f for f in gc.get_objects() if type(f) is numba.core.registry.CPUDispatcher]
assert max(len(f.signatures) for f in compiled) == 1
assert not any(f.stats.cache_misses for f in compiled)
assert not {"scipy.linalg", "scipy.signal", "scipy.fft"} & set(sys.modules)
"""
    exec(use, {})
    done = subprocess.run([sys.executable, "-c", use + check], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
