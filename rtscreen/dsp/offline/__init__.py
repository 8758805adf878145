"""Filters and cleans a whole recording."""
