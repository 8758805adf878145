"""Repeats a published study on a cohort, from one settings file for each paper."""
