"""Reads and writes XDF."""
