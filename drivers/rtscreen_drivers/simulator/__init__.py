"""The simulated device and its participant."""
