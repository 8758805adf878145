"""Results go to new files and folders only, and a bad place is refused before the work starts."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtscreen.core.errors import InputError
from rtscreen.core.home import nearest_existing
from rtscreen.core.system import is_writable, replace_file


def check_new_file(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and rtscreen never overwrites. Choose another name.")
    _check_parent(path)


def check_new_folder(path: Path) -> None:
    """Refuse a folder that is taken. An empty folder counts as new."""
    if path.is_dir() and not any(path.iterdir()):
        _check_parent(path / "any")
    else:
        check_new_file(path)


def _check_parent(path: Path) -> None:
    nearest = nearest_existing(path.parent)
    if not is_writable(nearest):
        raise InputError(f"Cannot write {path}: {nearest} is not a folder open to you. Choose another place.")


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """A folder to fill. Its files appear in ``path`` only once all are written."""
    check_new_folder(path)
    partial = path / f".{uuid.uuid4().hex}.partial"
    partial.mkdir(parents=True)
    try:
        yield partial
        for file in list(partial.iterdir()):
            replace_file(file, path / file.name)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
