"""Cohorts: training, validation, calibration and group statistics."""
