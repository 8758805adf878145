"""The types and helpers that every other package shares: channels, units, chunks, markers, triggers, errors."""
