"""The register's SQLite file: its schema, its transactions and what to say when it fails."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from rtscreen.core.errors import InputError, RtscreenError, too_new

FILE_NAME, VERSION = "register.sqlite", 1
_APPLICATION_ID = 0x72747363  # "rtsc"
_WAIT_S = 60.0  # for another writer
_OWNER = "participant INTEGER NOT NULL REFERENCES participants ON DELETE CASCADE"
_SCHEMA = (
    # `folded` is the code without its letter case, and `left_out` the reason for being in no new reference.
    """CREATE TABLE participants (id INTEGER PRIMARY KEY, code TEXT NOT NULL, folded TEXT NOT NULL UNIQUE,
        label TEXT, sex TEXT, age REAL, left_out TEXT)""",
    # Only visits for which something was typed. The others are known from their sessions.
    f"""CREATE TABLE visits ({_OWNER}, visit TEXT NOT NULL, date TEXT, created TEXT NOT NULL,
        PRIMARY KEY (participant, visit))""",
    f"""CREATE TABLE scores ({_OWNER}, visit TEXT NOT NULL, name TEXT NOT NULL, value REAL NOT NULL,
        PRIMARY KEY (participant, visit, name))""",
    f"CREATE TABLE history ({_OWNER}, time TEXT NOT NULL, visit TEXT, field TEXT NOT NULL, old TEXT, new TEXT)",
    # Rebuilt from the files. `stamp` tells when a summary has changed, and the last four columns are JSON.
    """CREATE TABLE sessions (name TEXT PRIMARY KEY, stamp TEXT NOT NULL,
        participant INTEGER REFERENCES participants ON DELETE CASCADE, visit TEXT, started TEXT NOT NULL,
        facts TEXT NOT NULL, equipment TEXT, screenings TEXT, measures TEXT)""",
    """CREATE TABLE site_references (name TEXT PRIMARY KEY, made TEXT NOT NULL, model TEXT NOT NULL,
        equipment TEXT, saved_as TEXT, cautions TEXT NOT NULL)""",
    f"CREATE TABLE members ({_OWNER}, reference TEXT NOT NULL REFERENCES site_references, session TEXT NOT NULL)",
    *(
        f"CREATE INDEX {table}_by_owner ON {table} (participant)"
        for table in ("history", "sessions", "members")
    ),
)
_creating = threading.Lock()  # closing a file drops every lock that this process holds on it


@dataclass(frozen=True)
class Register:
    """An open register, for one thread."""

    folder: Path
    db: sqlite3.Connection

    def rows(self, query: str, *values: Any) -> list[Any]:
        return self.db.execute(query, values).fetchall()

    def value(self, query: str, *values: Any) -> Any:
        """The first cell of the answer; None if there is none."""
        return next((row[0] for row in self.rows(query, *values)), None)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Write all or nothing, after any other writer has finished."""
        if self.db.in_transaction:
            yield
            return
        self.db.execute("BEGIN IMMEDIATE")
        with self.db:
            yield

    def log(self, participant: int, visit: str | None, field: str, old: Any, new: Any) -> None:
        """Add an edit to the participant's history."""
        texts = (f"{value:.15g}" if isinstance(value, int | float) else value for value in (old, new))
        self.rows("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)", participant, now(), visit, field, *texts)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def has_register(folder: Path) -> bool:
    return (folder / FILE_NAME).is_file()


@contextmanager
def on_disk(folder: Path) -> Iterator[Register]:
    """Open the folder's register, and make it if there is none."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _creating, suppress(FileExistsError):
            (folder / FILE_NAME).touch(0o600, exist_ok=False)
    except OSError as error:
        raise InputError(
            f"Cannot keep a register in {folder}: {error.strerror}. Free some space, or choose another folder."
        ) from None
    with _explained(folder), closing(_connect(folder / FILE_NAME)) as db:
        yield _prepared(Register(folder, db))


@contextmanager
def in_memory(folder: Path, copy: bool) -> Iterator[Register]:
    """Open a register that is never saved: an empty one, or a ``copy`` of the folder's."""
    with _explained(folder), closing(_connect(":memory:")) as db:
        if copy and has_register(folder):
            with closing(_connect(folder / FILE_NAME)) as stored:
                stored.backup(db)
        yield _prepared(Register(folder, db))


def _connect(path: Path | str) -> sqlite3.Connection:
    # The default rollback journal is kept: it leaves one file to copy, and no log in which deleted rows linger.
    return sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)


def _prepared(register: Register) -> Register:
    path = register.folder / FILE_NAME
    for setting in ("foreign_keys = ON", "secure_delete = ON", "synchronous = EXTRA", "fullfsync = ON"):
        register.rows(f"PRAGMA {setting}")
    if not register.value("SELECT count(*) FROM sqlite_master"):
        with register.writing():
            # Another process may have been first.
            if not register.value("SELECT count(*) FROM sqlite_master"):
                marks = (f"PRAGMA application_id = {_APPLICATION_ID}", f"PRAGMA user_version = {VERSION}")
                for statement in (*_SCHEMA, *marks):
                    register.rows(statement)
    if register.value("PRAGMA application_id") != _APPLICATION_ID:
        raise InputError(f"{path} is not an rtscreen register. Move it out of the sessions folder.")
    if (version := register.value("PRAGMA user_version")) > VERSION:
        raise too_new(f"{path} has format version {version}", VERSION)
    return register


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        path, code = folder / FILE_NAME, getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise InputError(
                f"{path} is damaged. Restore it from a copy of the folder. If there is none, move it away: the "
                "sessions and their codes are then listed again, without labels and scores."
            ) from None
        remedy = {
            sqlite3.SQLITE_BUSY: "Close any other program that has it open",
            sqlite3.SQLITE_READONLY: "Make the folder writable",
        }.get(code, "Free some space on the disk")
        raise RtscreenError(f"Nothing was changed in {path}: {error}. {remedy}, and try again.") from None
