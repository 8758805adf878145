"""Reads a sessions folder as a cohort."""

from pathlib import Path

from rtscreen.core.errors import InputError
from rtscreen.register.filing import has_sessions, reading
from rtscreen.register.table import table


def session_rows(folder: Path, labelled_only: bool = False) -> list[tuple[str, dict[str, str]]]:
    """For each session of a known participant: where it stands, and its cells by heading.

    Simulated sessions are left out where there are real ones.
    """
    if not has_sessions(folder):
        return []
    with reading(folder) as register:
        rows = [row for row in table(register)[1] if row["file"] and (folder / row["file"]).is_file()]
    if not rows:
        raise InputError(
            f"No session in {folder} has a participant code and a recording. Give them codes on the page, under "
            "Past sessions, or add files with `rtscreen add`."
        )
    rows = [row for row in rows if not row["simulated"]] or rows
    if labelled_only and not (rows := [row for row in rows if row["label"]]):
        raise InputError(
            f"No participant in {folder} has a label. Give labels on the page, or with "
            "`rtscreen participants CODE --set label=healthy`."
        )
    return [
        (
            f"{folder}, participant {row['person']}, visit {row['visit']}",
            {heading: "" if cell is None else str(cell) for heading, cell in row.items()},
        )
        for row in rows
    ]
