"""Reads a cohort, and selects the rows that a study uses."""
