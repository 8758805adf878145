"""Reads tables of samples: CSV and its relatives."""
