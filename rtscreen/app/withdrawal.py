"""Withdraw a participant: delete their files, rows, history and cached measures."""

import re
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rtscreen.app.participants import check_ended
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.home import cache_folder
from rtscreen.core.text import read_text
from rtscreen.recordings import edits
from rtscreen.recordings.formats.companions import beside
from rtscreen.recordings.reader import read
from rtscreen.recordings.session_files import IMPORTED, INCOMING
from rtscreen.register.database import Register, on_disk
from rtscreen.register.filing import SUMMARY, editing, reading, session_files
from rtscreen.register.participants import participant
from rtscreen.register.references import kept_references
from rtscreen.register.sessions import FiledSession, filed_sessions
from rtscreen.study.batch.fingerprints import copies, fingerprint

_SINGLE_FILES = (
    ".xdf",
    ".edf",
    ".bdf",
    ".gdf",
    ".fif",
    ".cnt",
    ".raw",
    ".csv",
    ".tsv",
    ".txt",
    ".mat",
    ".npy",
    ".npz",
    ".xlsx",
)


@dataclass(frozen=True)
class Withdrawal:
    """What goes with a participant, and the ``references`` that included them, which stay."""

    code: str
    sessions: list[str]
    references: list[str]


def foresee_withdrawal(folder: Path, code: str) -> Withdrawal:
    with reading(folder) as register:
        return _withdrawal(register, code)[0]


def withdraw(folder: Path, code: str) -> Withdrawal:
    """Delete all that the folder and the cache hold of a participant. If it is interrupted, it can be done again."""
    with reading(folder) as register:
        sessions = _withdrawal(register, code)[1]
    sources = _imported_sources(folder, sessions)  # before the lock, since it may read many files
    with editing(folder) as register:
        withdrawal, sessions = _withdrawal(register, code)
        for session in sessions:
            check_ended(folder, session)
        others = [one for one in filed_sessions(register) if one.name not in withdrawal.sessions]
        shared = {
            folder / one.facts["source_path"]
            for one in others
            if one.participant and "source_path" in one.facts
        }
        paths = [path for source in sources - shared for path in _with_companions(source)]
        # The cache's names do not tell whose measures they hold, and all of it can be computed again.
        paths += [cache_folder() / "study", folder / INCOMING]
        paths += _files_of(folder, withdrawal.sessions, {one.name for one in others})
        # The summaries go last, since an interrupted withdrawal finds the sessions again by them.
        for path in sorted(paths, key=lambda path: path.name.endswith(SUMMARY)):
            _delete(path)
        register.db.executemany(
            "DELETE FROM sessions WHERE name = ?", [(name,) for name in withdrawal.sessions]
        )
        register.rows("DELETE FROM participants WHERE id = ?", participant(register, code).row)
    # Deleted rows are overwritten as they go. This also drops any copy that a page kept when it was split.
    with suppress(RtscreenError), on_disk(folder) as register, suppress(sqlite3.OperationalError):
        register.rows("VACUUM")
    return withdrawal


def _withdrawal(register: Register, code: str) -> tuple[Withdrawal, list[FiledSession]]:
    """What a withdrawal takes, and those sessions. Replays of them that were given no code go too."""
    person = participant(register, code)
    sessions, uncoded = person.sessions, filed_sessions(register, "participant IS NULL")
    own = {f"{one.name}.xdf" for one in sessions}
    own |= {one.facts["source_path"] for one in sessions if "source_path" in one.facts}
    for session in uncoded:  # oldest first, so a replay of a replay is found too
        if session.facts.get("source_path") in own:
            sessions.append(session)
            own.add(f"{session.name}.xdf")
    references = [str(one) for one in kept_references(register) if person.code in one.members]
    return Withdrawal(person.code, [one.name for one in sessions], references), sessions


def _files_of(folder: Path, names: Collection[str], other_names: Collection[str]) -> Iterator[Path]:
    """Every file that bears a session's name, half-written ones too."""
    for path in folder.iterdir():
        parts = path.name.lstrip(".").split(".")
        stems = (".".join(parts[:count]) for count in range(len(parts) - 1, 0, -1))
        if next((stem for stem in stems if stem in names or stem in other_names), None) in names:
            yield path


def _imported_sources(folder: Path, sessions: list[FiledSession]) -> set[Path]:
    """The files in ``imported`` that these sessions came from, or that hold the same signal."""
    imported = folder / IMPORTED
    files = sorted(imported.iterdir()) if imported.is_dir() and not imported.is_symlink() else []
    named = {one.facts.get("source_path") for one in sessions}
    sources = {path for path in files if f"{IMPORTED}/{path.name}" in named}
    copied = [one for one in sessions if one.facts.get("replayed") or one.facts.get("source")]
    if copied and (files := [path for path in files if path not in sources and not path.is_symlink()]):
        own, prints = [session_files(folder, one.name).recording for one in copied], {}
        for path in (*own, *files):
            with suppress(InputError, OSError):
                prints[path] = fingerprint(read(path))
        paths = list(prints)
        pairs = ((paths[first], paths[second]) for first, second in copies(list(prints.values())))
        sources |= {second for first, second in pairs if first in own and second not in own}
    return sources


def _with_companions(source: Path) -> set[Path]:
    """The source, its edits, and the other files of a recording that is kept in several."""
    if source.suffix.lower() in _SINGLE_FILES:
        return {source, source.with_name(source.name + edits.SUFFIX)}
    alike = (
        path
        for path in source.parent.iterdir()
        if path.name.casefold().startswith(f"{source.stem.casefold()}.")
    )
    found = {source, *(path for path in alike if path.suffix.lower() not in _SINGLE_FILES)}
    with suppress(InputError):
        if source.suffix.lower() == ".vhdr":
            names = re.findall(r"^(?:Data|Marker)File=(.*)$", read_text(source), re.MULTILINE)
            found |= {path for name in names if (path := beside(source, name))}
    return found


def _delete(path: Path) -> None:
    """Delete a file or folder. Of a link, only the link goes."""
    try:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise RtscreenError(
            f"Cannot delete {path}: {error.strerror}. Close any program that has it open, and withdraw again."
        ) from None
