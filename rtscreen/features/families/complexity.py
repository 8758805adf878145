"""Entropy and fractal measures of each site."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from rtscreen import kernels
from rtscreen.core.signals import Signal

_KERNELS: dict[str, Callable[[np.ndarray, float], Any]] = {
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


def measure(
    signal: Signal, wanted: Collection[str] | None, parameters: Mapping[str, Any]
) -> dict[str, float]:
    """``measure/place`` to value, for the ``wanted`` measures or all."""
    return {
        f"{name}/{site}": value
        for name, kernel in _KERNELS.items()
        if wanted is None or name in wanted
        for site, value in zip(signal.ch_names, kernel(signal.data, signal.sfreq).tolist(), strict=True)
    }
