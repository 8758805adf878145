"""Check where a report goes, and save it. It never replaces a file that is not a report."""

from pathlib import Path

from rtscreen.core.documents import write_private
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.system import writable

SIGNATURE = "<!doctype html>\n<!-- rtscreen-report 1 -->\n"


def _is_report(path: Path) -> bool:
    if not path.is_file():  # a pipe would block the read
        return False
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def check_target(path: Path) -> None:
    """Raise InputError unless a report can go to ``path``. An earlier report there may be replaced."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the report's file, such as {path / 'report.html'}.")
        if path.exists() and not _is_report(path):
            raise InputError(f"{path} exists and is not an rtscreen report. Choose another name.")
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"The report is a web page, so {path} must end in .html. For a PDF, print it from a browser."
            )
        if not path.parent.is_dir():
            raise InputError(
                f"There is no folder {path.parent} for the report. Create it, or choose another."
            )
        writable(path.parent)
    except OSError as error:
        raise InputError(f"Cannot write the report {path}: {error.strerror}. Choose another place.") from None


def save(path: Path, page: str) -> None:
    check_target(path)
    try:
        write_private(path, SIGNATURE + page)
    except OSError as error:
        raise RtscreenError(
            f"Cannot write the report {path}: {error.strerror}. Make room, or choose another place."
        ) from None
