"""Make room for a new session's files: claim their name, and check the disk."""

import itertools
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rtscreen.core.errors import InputError
from rtscreen.core.home import nearest_existing
from rtscreen.core.signals import Layout
from rtscreen.recordings.session_files import SessionFiles

_LEAST_ROOM_S, _USUAL_SESSION_S = 60.0, 2 * 3600.0


def claim_files(folder: Path, started: datetime) -> SessionFiles:
    """Reserve a free name in ``folder`` by creating its windows file."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for number in itertools.count(1):
            stem = f"{started:%Y%m%d-%H%M%S}" + (f"-{number}" if number > 1 else "")
            files = SessionFiles(folder.resolve() / f"{stem}.xdf")
            if not any(folder.glob(f"{stem}.*")):
                with suppress(FileExistsError):
                    files.windows.touch(0o600, exist_ok=False)
                    break
    except OSError as error:
        raise InputError(
            f"Cannot record into {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    return files


def check_room(folder: Path, layout: Layout, duration_s: float | None) -> list[str]:
    """Check disk space: return a warning if it may run out, and raise InputError if that is within a minute."""
    free = shutil.disk_usage(nearest_existing(folder)).free
    room_s = free / (layout.sfreq * (4 * len(layout.channels) + 9))
    found = f"The disk of {folder} has {free / 1e6:.1f} MB free, enough for {room_s / 60:.0f} minutes of this signal."
    if room_s < min(_LEAST_ROOM_S, duration_s or _LEAST_ROOM_S):
        raise InputError(f"{found} Free some space, or choose another folder with --out.")
    return [f"Low disk space. {found}"] if room_s < 2 * (duration_s or _USUAL_SESSION_S / 2) else []
