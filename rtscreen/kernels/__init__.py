"""Entropy, fractal and complexity measures of a signal.

Each takes real numbers in any unit, as ``(samples,)`` for a float or ``(channels, samples)`` for an array
with one value per channel, and computes in float64. The value is NaN where it is undefined: the channel is
flat, too short, or holds NaN or infinity. ``threads`` shares the channels among that many threads.
"""

from rtscreen.kernels.binary import kolmogorov_complexity, lempel_ziv
from rtscreen.kernels.fluctuation import detrended_fluctuation
from rtscreen.kernels.fractal import higuchi_fd, katz_fd
from rtscreen.kernels.histograms import permutation_entropy, shannon_entropy
from rtscreen.kernels.spectra import spectral_entropy, svd_entropy
from rtscreen.kernels.templates import approximate_entropy, sample_entropy

__all__ = [
    "approximate_entropy",
    "detrended_fluctuation",
    "higuchi_fd",
    "katz_fd",
    "kolmogorov_complexity",
    "lempel_ziv",
    "permutation_entropy",
    "sample_entropy",
    "shannon_entropy",
    "spectral_entropy",
    "svd_entropy",
]
