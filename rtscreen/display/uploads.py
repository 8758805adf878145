"""Store a recording or site reference that the page uploads. Nothing is ever overwritten.

A recording that is to become a session waits in a folder of its own, from which it is deleted once it is added.
"""

import filecmp
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from rtscreen.core.errors import InputError
from rtscreen.core.system import replace_file, writable
from rtscreen.display import library
from rtscreen.recordings.session_files import IMPORTED, INCOMING
from rtscreen.screening.site import load_site

_COMPANIONS = (".dat", ".vmrk", ".fdt", ".info", ".21e", ".pnt", ".log", ".dpa", ".dpo", ".cef", ".ceo")
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)\.)\w[\w .,+()-]{0,119}", re.IGNORECASE)
_MOST_SITE_BYTES = 1 << 24
_SPARE_BYTES = 1 << 30  # left on the disk for recording


def _bad_name(name: str) -> InputError:
    return InputError(f"The name {name!r} cannot be used. Rename the file with letters, digits and dashes.")


def incoming(sessions: Path, batch: str, name: str) -> Path:
    """Where a file waits to be added. The files of one recording share a ``batch``, which the page makes up."""
    if not re.fullmatch(r"[0-9a-z-]{8,40}", batch) or (sessions / INCOMING).is_symlink():
        raise InputError("The upload is not in order. Reload the page, and drop the files again.")
    if not name.isprintable() or re.search(
        r"^\.|^$|[/\\:]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE
    ):
        raise _bad_name(name)
    return sessions / INCOMING / batch / name


def _destination(kind: str, name: str, sessions: Path) -> Path:
    folder, endings = library.pick(
        {
            "recording": (sessions / IMPORTED, library.RECORDINGS + _COMPANIONS),
            "site": (library.sites_folder(), (".json",)),
        },
        kind,
        "kind of file",
    )
    if not _NAME.fullmatch(name):
        raise _bad_name(name)
    if Path(name).suffix.lower() not in endings:
        raise InputError(f"{name} is not a {kind} file. Choose one that ends in {', '.join(endings)}.")
    if kind == "recording" and folder.is_symlink():
        raise InputError(f"{folder} is a link, which the page does not follow. Make it a folder.")
    return folder / name


async def store(kind: str, name: str, body: AsyncIterator[bytes], sessions: Path, batch: str = "") -> str:
    """Keep the file, and return the name under which the page's lists will show it."""
    path = incoming(sessions, batch, name) if kind == "session" else _destination(kind, name, sessions)
    for folder in (*[sessions] * (kind == "session"), path.parent.parent, path.parent):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    room = _MOST_SITE_BYTES if kind == "site" else shutil.disk_usage(path.parent).free - _SPARE_BYTES
    handle, partial = tempfile.mkstemp(prefix=".", suffix=".partial", dir=writable(path.parent))
    try:
        with os.fdopen(handle, "wb") as file:
            async for piece in body:
                if (room := room - len(piece)) < 0:
                    raise InputError(
                        f"{name} is too large for a {kind} file here. Check it, or free some space."
                    )
                await run_in_threadpool(file.write, piece)
        await run_in_threadpool(_keep, kind, Path(partial), path)
    finally:
        Path(partial).unlink(missing_ok=True)
    return f"{IMPORTED}/{name}" if kind == "recording" else name


def _keep(kind: str, partial: Path, path: Path) -> None:
    if kind == "site":
        try:
            load_site(partial)
        except InputError as error:
            raise InputError(str(error).replace(str(partial), path.name)) from None
    try:
        path.touch(0o600, exist_ok=False)
    except FileExistsError:
        if path.is_symlink() or not filecmp.cmp(partial, path, shallow=False):
            raise InputError(f"Another file named {path.name} is already here. Rename yours.") from None
    else:
        replace_file(partial, path)
