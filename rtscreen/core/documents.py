"""Reads and writes JSON documents, and validates settings."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from rtscreen.core.errors import InputError, too_new
from rtscreen.core.system import replace_file, sync_file


class Settings(BaseModel):
    """Frozen settings that refuse a key they do not know, so that a misspelling is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=BaseModel)


def validate(kind: type[S], values: Any, source: str) -> S:
    """``values`` as ``kind``, or an InputError that names ``source`` and each faulty key."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        faults = []
        for fault in error.errors()[:5]:
            key, problem = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                known = f" (known: {', '.join(kind.model_fields)})" if len(fault["loc"]) == 1 else ""
                problem = f"no such setting{known}"
            faults.append(f"{key}: {problem}" if key else problem)
        raise InputError(f"{source}: {'; '.join(faults)}. Correct that and try again.") from None


def plain(value: Any) -> Any:
    """``value`` in JSON's own types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, os.PathLike) else value


def to_json(value: Any, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with open(partial, "w", encoding="utf-8", opener=private) as file:
            file.write(text)
            file.flush()
            sync_file(file.fileno())
        replace_file(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def private(path: str, flags: int) -> int:
    """An ``opener`` that creates files which only their owner can read."""
    return os.open(path, flags, 0o600)


def read_versioned(path: Path, kind: str, version: int) -> dict[str, Any]:
    """A stored document whose ``format`` is ``kind`` and whose ``version`` this release knows."""
    what = kind.replace("-", " ")
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the {what} {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f"{path} is not an {what}, or is damaged. Give the file that rtscreen wrote.")
    if document.get("version") not in range(1, version + 1):
        raise too_new(f"{path} has format version {document.get('version')!r}", version)
    return document
