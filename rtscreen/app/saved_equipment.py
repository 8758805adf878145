"""Equipment that is saved under a name, in the data folder: a source with its settings, and the stimulus screen."""

import threading
from pathlib import Path
from typing import Literal

from pydantic import Field

from rtscreen.core.documents import Settings, read_versioned, to_json, validate, write_private
from rtscreen.core.errors import InputError
from rtscreen.core.home import home

FORMAT, VERSION = "rtscreen-equipment", 1
_LONGEST_NAME = 60
_changing = threading.Lock()


class SavedEquipment(Settings):
    """``source`` is what ``--device`` takes, or a stream's name. The rest are the settings of ``rtscreen live``."""

    kind: Literal["device", "stream"]
    source: str = Field(min_length=1, max_length=300)
    options: dict[str, str] = Field(default_factory=dict)
    channels: str = ""
    unit: str = ""
    sfreq: float | None = None
    monitor: int | None = None
    screen_width_cm: float | None = None


class _Stored(Settings):
    format: str
    version: int
    equipment: dict[str, SavedEquipment]


def _file() -> Path:
    return home() / "equipment.json"


def saved_equipment() -> dict[str, SavedEquipment]:
    if not (file := _file()).exists():
        return {}
    try:
        return validate(_Stored, read_versioned(file, FORMAT, VERSION), str(file)).equipment
    except InputError as error:
        raise InputError(f"{error} To start afresh, move {file.name} out of the data folder.") from None


def save_equipment(name: str, equipment: SavedEquipment | None) -> None:
    """Save equipment in place of any of that name. None deletes it."""
    if not 0 < len(name := name.strip()) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(f"Give the equipment a name of up to {_LONGEST_NAME} letters.")
    with _changing:
        kept = {other: one for other, one in (saved_equipment() | {name: equipment}).items() if one}
        stored = _Stored(format=FORMAT, version=VERSION, equipment=dict(sorted(kept.items())))
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(_file(), to_json(stored.model_dump(exclude_defaults=True), indent=1) + "\n")
