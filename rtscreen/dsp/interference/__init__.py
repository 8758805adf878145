"""Finds steady spectral lines, such as aliased harmonics of the mains, and subtracts them causally."""
