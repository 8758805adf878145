"""Entropy and fractal kernels."""
