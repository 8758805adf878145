"""A reviewer's edits, stored in a small file beside the recording, which itself never changes."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from rtscreen.core.documents import Settings, read_versioned, to_json, validate, write_private
from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.recordings.formats.catalog import main_file

FORMAT, VERSION, SUFFIX = "rtscreen-edits", 1, ".edits.json"
_changing = threading.Lock()


class Edit(Settings):
    """A stretch, in seconds from the first sample, or an electrode. ``row`` is its place among the channels."""

    kind: Literal["bad", "eyes-closed", "bad-electrode"]
    start_s: float = Field(0.0, ge=0)
    stop_s: float = 0.0
    electrode: str = ""
    row: int | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "bad-electrode" and not self.electrode:
            raise ValueError("name the electrode")
        if self.kind != "bad-electrode" and self.stop_s <= self.start_s:
            raise ValueError("a stretch must stop after it starts")
        return self


class _Stored(Settings):
    format: str
    version: int
    samples: int  # of the recording, by which it is known again
    seconds: float = Field(gt=0)
    edits: tuple[Edit, ...]


def edits_file(path: Path) -> Path:
    """Where the edits of a recording are kept, whichever of its files ``path`` is."""
    main = main_file(path)
    return main.with_name(main.name + SUFFIX)


def _load(file: Path) -> _Stored | None:
    if not file.exists():
        return None
    try:
        return validate(_Stored, read_versioned(file, FORMAT, VERSION), str(file))
    except InputError as error:
        raise InputError(f"{error} To do without the edits, move {file.name} away.") from None


def stored_edits(path: Path) -> tuple[Edit, ...]:
    """The edits of a recording in one file, as they were stored. The recording is not opened."""
    stored = _load(path.with_name(path.name + SUFFIX))
    return stored.edits if stored else ()


def read_edits(path: Path, recording: Recording) -> tuple[Edit, ...]:
    """The edits of the file ``path``, oldest first, in the times and names with which ``recording`` was read."""
    file, recording = edits_file(path), recording.unedited or recording
    if not (stored := _load(file)):
        return ()
    if stored.samples != recording.n_samples:
        raise InputError(
            f"{file.name} holds the edits of a recording of {stored.samples} samples, and this one has "
            f"{recording.n_samples}. Put that recording back, or move {file.name} away."
        )
    # --sfreq and --channels change these
    scale, names = recording.seconds / stored.seconds, recording.ch_names
    return tuple(
        edit.model_copy(
            update={"electrode": names[edit.row]}
            if edit.row is not None and edit.row < len(names)
            else {"start_s": edit.start_s * scale, "stop_s": edit.stop_s * scale}
        )
        for edit in stored.edits
    )


def add_edit(path: Path, recording: Recording, edit: Edit) -> tuple[Edit, ...]:
    """Store one more edit, and return them all. Any thread may call it."""
    recording = recording.unedited or recording
    if edit.kind == "bad-electrode":
        electrodes = [one.name for one in recording.layout.channels if one.kind in ("eeg", "ear")]
        if edit.electrode not in electrodes:
            raise InputError(
                f"There is no electrode {edit.electrode!r}. Choose from: {', '.join(electrodes)}."
            )
        edit = Edit(kind=edit.kind, electrode=edit.electrode, row=recording.ch_names.index(edit.electrode))
    elif edit.start_s >= (end_s := recording.end_s):
        raise InputError(f"The recording is {end_s:g} s long. Mark a stretch within it.")
    else:
        edit = Edit(kind=edit.kind, start_s=edit.start_s, stop_s=min(edit.stop_s, end_s))
    with _changing:
        edits = read_edits(path, recording)
        return edits if edit in edits else _store(path, recording, (*edits, edit))


def undo_edit(path: Path, recording: Recording, index: int = -1) -> tuple[Edit, ...]:
    """Take back the latest edit, or the one at ``index``, and return the others. Any thread may call it."""
    recording = recording.unedited or recording
    with _changing:
        edits = list(read_edits(path, recording))
        if not -len(edits) <= index < len(edits):
            raise InputError("There is no such edit to undo. Open the recording again to see its edits.")
        del edits[index]
        return _store(path, recording, edits)


def _store(path: Path, recording: Recording, edits: Sequence[Edit]) -> tuple[Edit, ...]:
    file = edits_file(path)
    stored = _Stored(
        format=FORMAT,
        version=VERSION,
        samples=recording.n_samples,
        seconds=recording.seconds,
        edits=tuple(edits),
    )
    try:
        if edits:
            write_private(file, to_json(stored.model_dump(exclude_defaults=True), indent=1) + "\n")
        else:
            file.unlink()
    except OSError as error:
        raise InputError(
            f"Edits are stored beside the recording, and {file.parent} cannot be written to: {error.strerror}. "
            "Copy the recording to a folder of your own, and edit it there."
        ) from None
    with suppress(OSError):  # whoever can read the recording must be able to read its edits
        file.chmod(path.stat().st_mode & 0o666 | 0o600)
    return tuple(edits)
