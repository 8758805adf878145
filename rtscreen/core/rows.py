"""A table of numbers that gains a row every second, for as long as a session lasts, in memory that does not grow."""

import tempfile
import threading
import weakref
from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

import numpy as np

_HELD = 1024  # rows


class Rows:
    """Rows of ``width`` floats. All but the latest wait in a temporary file, or in memory while that fails."""

    def __init__(self, width: int) -> None:
        self._width, self._latest = width, array("d")
        self._file: IO[bytes] | None = None
        self._stored, self._lock = 0, threading.Lock()

    def __len__(self) -> int:
        return self._stored + len(self._latest) // self._width

    def append(self, row: Iterable[float]) -> None:
        with self._lock:
            self._latest.extend(row)
            if len(self._latest) % (2 * _HELD * self._width) == 0:
                with suppress(OSError):
                    self._store()

    def drop_from(self, first: float) -> None:
        """Remove the latest rows whose first value is ``first`` or more."""
        with self._lock:
            while self._latest and self._latest[-self._width] >= first:
                del self._latest[-self._width :]

    def latest(self, count: int) -> np.ndarray:
        """A copy of the last few rows."""
        return np.array(self._latest[-count * self._width :]).reshape(-1, self._width)

    def read(self) -> np.ndarray:
        """A copy of all rows."""
        with self._lock:
            table = np.empty((len(self), self._width))
            table[self._stored :] = np.reshape(self._latest, (-1, self._width))
            if self._file and self._stored:
                self._file.seek(0)
                self._file.readinto(table[: self._stored].data)  # type: ignore[attr-defined]
        return table

    def _store(self) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        older = self._latest[: -_HELD * self._width].tobytes()
        self._file.seek(8 * self._width * self._stored)
        if self._file.write(older) == len(older):
            self._stored += len(older) // (8 * self._width)
            del self._latest[: -_HELD * self._width]
