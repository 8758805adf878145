"""Drivers for the boards that BrainFlow supports."""
