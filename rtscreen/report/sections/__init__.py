"""The content of each section of the report."""
