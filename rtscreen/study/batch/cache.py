"""What was measured in a recording, kept on disk so that a second or interrupted run need not measure it again."""

import hashlib
import json
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.documents import Settings, plain, private
from rtscreen.core.home import cache_folder
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk
from rtscreen.core.version import __version__

Arrays = dict[str, np.ndarray]


def content_digest(recording: Recording) -> str:
    """Hash the samples, channels and markers as they were read, which covers formats that span several files."""
    digest = hashlib.sha256()
    for item in (recording.layout, *recording.items()):
        if isinstance(item, Chunk):
            for array in (item.data, item.times, [item.gap]):
                digest.update(np.ascontiguousarray(array, dtype=np.float64).data)
        else:
            digest.update(repr(item).encode(errors="replace"))
    return digest.hexdigest()


def cache_path(digest: str, settings: Any) -> Path:
    key = json.dumps(plain([digest, settings, __version__]), sort_keys=True, default=Settings.model_dump)
    return cache_folder() / "study" / f"{hashlib.sha256(key.encode()).hexdigest()}.npz"


def load(path: Path) -> Arrays | None:
    """Read a cache entry; None where it is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except Exception:  # zipfile and numpy raise errors of many kinds
        return None


def store(path: Path, arrays: Arrays) -> None:
    """Write a cache entry, whole or not at all. A full or read-only disk only costs the next run time."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(partial, "wb", opener=private) as file:
                np.savez(file, **arrays)  # type: ignore[arg-type]
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
