"""Reads a sessions folder as a cohort."""

from pathlib import Path


def session_rows(folder: Path) -> list[tuple[str, dict[str, str]]]:
    """For each session of a known participant: where it stands, and its cells by heading."""
    return []
