"""Measures the lag from a marker to light on the screen."""
