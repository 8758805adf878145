"""Where rtscreen keeps what it stores for the user."""

import os
from pathlib import Path


def home() -> Path:
    """``$RTSCREEN_HOME``, or ``rtscreen-data`` in the user's home folder. It may not exist yet."""
    return Path(os.environ.get("RTSCREEN_HOME") or Path.home() / "rtscreen-data")


def sessions_folder() -> Path:
    return home() / "sessions"


def cache_folder() -> Path:
    """The folder for cached results, which can be computed again."""
    return home() / "cache"


def nearest_existing(path: Path) -> Path:
    """``path`` or its nearest existing parent, on which to check free space and permission."""
    return next(place for place in (path.resolve(), *path.resolve().parents) if place.exists())
