"""Runs a protocol: on a screen, or acted out by the simulator."""
