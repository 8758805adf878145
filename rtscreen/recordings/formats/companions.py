"""Finds the other files of a recording that is kept in several, even if renamed or in another letter case."""

from pathlib import Path

from rtscreen.core.errors import InputError


def beside(path: Path, *names: str) -> Path | None:
    """The first of ``names`` that is in the folder of ``path``, in any letter case."""
    wanted = [name.replace("\\", "/").rpartition("/")[2].strip() for name in names]
    present = {file.name: file for file in path.parent.iterdir()}
    folded = {name.casefold(): file for name, file in present.items()}
    found = (present.get(name) or folded.get(name.casefold()) for name in wanted)
    return next((file for file in found if file and file.is_file()), None)


def data_file(header: Path, named: str, notes: list[str]) -> Path:
    """The file of samples that a header names, or the one that was renamed together with the header."""
    if found := beside(header, named):
        return found
    if found := beside(header, header.stem + Path(named).suffix):
        notes.append(f"The data file that the header names is missing; read {found.name} instead.")
        return found
    raise InputError(f"Its data file {named} is missing. Copy that into the same folder.")
