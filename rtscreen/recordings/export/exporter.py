"""Exports a recording for other tools. The files appear whole or not at all, and never overwrite another."""

import os
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from rtscreen.core.errors import InputError
from rtscreen.core.markers import NOTE
from rtscreen.core.recording import Recording
from rtscreen.core.system import replace_file, writable
from rtscreen.recordings.export import bids
from rtscreen.recordings.export.edf import write_edf
from rtscreen.recordings.export.grid import Grid, lay_out
from rtscreen.recordings.export.resolution import coarse_rows, loss_note, narrowed


@dataclass(frozen=True)
class Target:
    """Where an export goes: a file for "edf" and "fif", a dataset's folder for "bids"."""

    format: str
    path: Path
    subject: str = "01"
    task: str = "rest"


@dataclass(frozen=True)
class Exported:
    files: list[Path]
    bad_channels: list[str]
    notes: list[str]


def export(recording: Recording, target: Target, find_bad: Callable[[Recording], Sequence[str]]) -> Exported:
    """Write a recording, with one file for each of its layouts. ``find_bad`` names the bad channels of one."""
    parts = (recording, *recording.continuations)
    folder, names = _places(target, len(parts))
    _refuse_existing([folder / (f"{name}_eeg.json" if target.format == "bids" else name) for name in names])
    whole = recording.unedited or recording  # a bad stretch keeps its samples, under an annotation
    grids = [
        lay_out(samples, recording.markers, [*part.marked_bad, *part.layout.bad_electrodes, *find_bad(part)])
        for part, samples in zip(parts, (whole, *whole.continuations), strict=True)
    ]
    notes = _notes(recording, grids)
    for at, grid in enumerate(grids if target.format != "fif" else ()):
        fitted, clipped = narrowed(grid)
        if target.format == "bids" and coarse_rows(fitted):
            notes.append(
                "The signal spans too wide a range for EDF's 16 bits, so it is written as BDF, with 24."
            )
        else:
            grids[at] = fitted
            notes += clipped + loss_note(fitted)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = tempfile.TemporaryDirectory(prefix=".rtscreen-", dir=writable(folder))
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another --out.") from None
    with staging:
        for grid, name in zip(grids, names, strict=True):
            _write(grid, target, Path(staging.name, name))
        if target.format == "bids" and not (folder / bids.DESCRIPTION).exists():
            bids.describe_dataset(Path(staging.name), folder.resolve().name)
        files = _publish(Path(staging.name), folder)
    if target.format == "bids":
        bids.list_participant(folder, f"sub-{target.subject}")
    bad = list(dict.fromkeys(name for grid in grids for name in grid.bad))
    return Exported(files, bad, notes)


def _places(target: Target, parts: int) -> tuple[Path, list[str]]:
    """The folder to write in, and each part's name within it."""
    path = target.path
    if target.format != "bids":
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give --out a file name that ends in .{target.format}.")
        if path.suffix.lower() in {".edf", ".fif", ".bdf", ".xdf", ".csv"} - {f".{target.format}"}:
            raise InputError(f"{path} would not be what its name says. End --out in .{target.format}.")
        stem = path.stem if path.suffix.lower() == f".{target.format}" else path.name
        suffix = path.suffix if path.suffix.lower() == ".edf" else f".{target.format}"
        return path.parent, [f"{stem}{f'_part{part + 1}' * bool(part)}{suffix}" for part in range(parts)]
    for option, label in (("--subject", target.subject), ("--task", target.task)):
        if not re.fullmatch(r"[A-Za-z0-9]{1,64}", label):
            raise InputError(f"BIDS does not allow {option} '{label}'. Use letters and digits only.")
    occupied = path.is_file() or (path.is_dir() and any(file.name[0] != "." for file in path.iterdir()))
    if occupied and not (path / bids.DESCRIPTION).is_file():
        raise InputError(f"{path} exists and is not a BIDS dataset. Give --out a new folder, or a dataset.")
    stem = f"sub-{target.subject}/eeg/sub-{target.subject}_task-{target.task}"
    return path, [stem] if parts == 1 else [f"{stem}_run-{part + 1}" for part in range(parts)]


def _refuse_existing(paths: list[Path]) -> None:
    for path in filter(os.path.lexists, paths):
        remedy = "Give another --subject or --task" if path.parent.name == "eeg" else "Choose another --out"
        raise InputError(f"{path} exists already, and is never overwritten. {remedy}.")


def _write(grid: Grid, target: Target, path: Path) -> None:
    if target.format == "edf":
        write_edf(grid, path)
    elif target.format == "bids":
        bids.write_recording(grid, path, target.task)
    else:
        from rtscreen.recordings.export.fif import write_fif

        write_fif(grid, path)


def _publish(staging: Path, folder: Path) -> list[Path]:
    moves = {
        file: folder / file.relative_to(staging) for file in sorted(staging.rglob("*")) if file.is_file()
    }
    _refuse_existing(list(moves.values()))
    for file, place in moves.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        place.touch(0o600, exist_ok=False)  # claims the name, or fails
        file.chmod(0o600)
        replace_file(file, place)
    return list(moves.values())


def _notes(recording: Recording, grids: list[Grid]) -> list[str]:
    notes = []
    if any(marker.text.startswith(NOTE) for marker in recording.markers):
        notes.append("The operator's notes keep their times but not their text, which may name the person.")
    if len(grids) == 1 and grids[0].markers_outside:
        notes.append(
            f"Markers before the first sample or after the last are left out: {grids[0].markers_outside}."
        )
    return notes
