"""Task scores and event-related potentials."""
