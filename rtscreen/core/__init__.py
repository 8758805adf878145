"""The vocabulary that every other package shares: channels, units, chunks, markers and errors."""
