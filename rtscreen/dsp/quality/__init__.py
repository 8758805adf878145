"""Judges signal quality: by channel and second, then by window or recording."""
