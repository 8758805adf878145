"""Runs the same work on every recording of a cohort, in parallel and through a cache."""
