"""Filters, cleaning and signal quality."""
