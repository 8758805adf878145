"""The ``jit`` decorator for all numba code in rtscreen, and its disk cache.

Numba's own cache does not do for a program that must start with a person waiting. It raises at import when
no folder is writable, raises or crashes on a damaged file, can pair a new index with old code when a writer
is interrupted, and overlooks changes to helpers in other modules. Before a load it also imports the whole
compiler, and SciPy with it. Here an entry is one checksummed file, replaced atomically, and any failure
means only that the function is compiled again.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from rtscreen.core.home import cache_folder
from rtscreen.core.system import private_temporary_folder

_DIGEST_BYTES = hashlib.sha256().digest_size


def jit(function: Callable[..., Any]) -> Any:
    """Compile on first call, cache on disk, release the GIL, and divide by zero as NumPy does."""
    return _dispatcher(function, fastmath=False)


def jit_sum(function: Callable[..., Any]) -> Any:
    """``jit`` for a plain sum, which vectorises only if its terms may be added in any order."""
    return _dispatcher(function, fastmath={"reassoc", "nsz"})


def _dispatcher(function: Callable[..., Any], fastmath: bool | set[str]) -> Any:
    compiled = numba.njit(function, nogil=True, error_model="numpy", fastmath=fastmath, no_cfunc_wrapper=True)
    with suppress(OSError):  # without its source, code cannot be told from stale code
        if function.__closure__ is None:
            compiled._cache = _DiskCache(function)
    return compiled


class _DiskCache(NullCache):
    """The machine code of one function: a file for each signature, processor and set of library versions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(inspect.getfile(function))
        # Read at import, as the function was: an upgrade may replace the files before the first call.
        files = sorted(_sources(function, {__file__}))
        self._stamp = b"".join(_source_digest(file, Path(file).stat().st_mtime_ns) for file in files)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders(self._source):
            with suppress(Exception):
                content = (folder / self._name(signature, context.codegen())).read_bytes()
                digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
                if digest == self._digest(payload):
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # such code holds addresses of this process
            return
        for folder in _folders(self._source):
            with suppress(Exception):
                payload = serialize.dumps(result._reduce())
                _replace(folder / self._name(signature, result.codegen), self._digest(payload) + payload)
                return

    def _name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        target = codegen.magic_tuple(), numba.config.BOUNDSCHECK
        key = repr((self._function.__module__, str(signature), *target, versions))
        tag = hashlib.sha256(key.encode()).hexdigest()[:16]
        return f"{self._source.stem}.{self._function.__name__}.{tag}.jit"

    def _digest(self, payload: bytes) -> bytes:
        """The checksum of a cache entry. It covers the sources too, so stale code fails as damaged code does."""
        return hashlib.sha256(self._stamp + payload).digest()


def _sources(function: Callable[..., Any], found: set[str]) -> set[str]:
    """The file of a function and those of the compiled helpers that its module imports, added to found."""
    file = inspect.getfile(function)
    if file not in found:
        found.add(file)
        for value in list(function.__globals__.values()):
            if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
                _sources(value.__wrapped__, found)
    return found


@cache
def _source_digest(file: str, _modified_ns: int) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def _folders(source: Path) -> Iterator[Path]:
    """Where compiled code may be kept, best first. ``$NUMBA_CACHE_DIR`` is the only place if it is set."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rtscreen"
        return
    yield source.parent / "__pycache__"
    with suppress(OSError, RuntimeError):  # an account may have no home folder
        yield Path(user_cache_dir("rtscreen", appauthor=False))
        yield cache_folder() / "compiled"
    with suppress(OSError):
        yield private_temporary_folder("rtscreen-compiled")


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
