"""Entropy and fractal measures of each electrode and region."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtscreen import kernels
from rtscreen.core.signals import Signal
from rtscreen.features.families import Parameters, Wanted
from rtscreen.features.places import by_place

BY_CHANNEL = True
KERNELS: dict[str, Callable[[np.ndarray, float], Any]] = {
    "permutation_entropy": lambda x, sfreq: kernels.permutation_entropy(x),
    "sample_entropy": lambda x, sfreq: kernels.sample_entropy(x),
    "svd_entropy": lambda x, sfreq: kernels.svd_entropy(x),
    "spectral_entropy": lambda x, sfreq: kernels.spectral_entropy(x, sfreq),
    "dfa": lambda x, sfreq: kernels.detrended_fluctuation(x),
    "higuchi": lambda x, sfreq: kernels.higuchi_fd(x),
    "approximate_entropy": lambda x, sfreq: kernels.approximate_entropy(x),
    "katz": lambda x, sfreq: kernels.katz_fd(x),
    "shannon_entropy": lambda x, sfreq: kernels.shannon_entropy(x),
    "lempel_ziv": lambda x, sfreq: kernels.lempel_ziv(x),
    "kolmogorov": lambda x, sfreq: kernels.kolmogorov_complexity(x),
}


def measure(signal: Signal, wanted: Wanted, parameters: Parameters) -> dict[str, float]:
    names = [name for name in KERNELS if wanted is None or name in wanted]
    data = np.ascontiguousarray(signal.data, dtype=np.float64)
    return by_place({name: KERNELS[name](data, signal.sfreq) for name in names}, signal.ch_names)
