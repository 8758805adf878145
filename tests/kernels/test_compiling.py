"""The disk cache. Importing a module anew gives new, uncompiled functions, as a new process would."""

import importlib
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

from rtscreen.kernels import compiling

HELPER = "from rtscreen.kernels.compiling import jit\n@jit\ndef helper():\n    return {}\n"
CALLER = "from cached_helper import helper, jit\n@jit\ndef over(x):\n    return helper() / x\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    (tmp_path / "cached_helper.py").write_text(HELPER.format(6.0))
    (tmp_path / "cached_caller.py").write_text(CALLER)
    (tmp_path / "temporary").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr(compiling, "user_cache_dir", lambda *_, **__: tmp_path / "user")
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path / "home"))
    return tmp_path


def imported():
    for module in ("cached_caller", "cached_helper"):
        sys.modules.pop(module, None)
    return importlib.import_module("cached_caller").over


def start():
    """The result, and whether its code came from the cache."""
    over = imported()
    return over(2.0), bool(over.stats.cache_hits)


@pytest.mark.slow
def test_compiles_on_first_use_and_only_once(source):
    assert not imported().signatures
    assert [start(), start()] == [(3, False), (3, True)]
    assert imported()(0.0) == float("inf")
    assert imported().targetoptions["nogil"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes(2000) + b[2900:]]
)
def test_a_damaged_entry_is_replaced(source, damage):
    start()
    for entry in source.glob("__pycache__/*.jit"):
        entry.write_bytes(damage(entry.read_bytes()))
    assert [start(), start()] == [(3, False), (3, True)]


@pytest.mark.slow
def test_a_change_to_a_helper_is_noticed_even_during_a_run(source):
    old = imported()
    (source / "cached_helper.py").write_text(HELPER.format(80.0))
    os.utime(source / "cached_helper.py", (1, 1))
    assert old(2.0) == 3
    assert start() == (40, False)


@pytest.mark.slow
@pytest.mark.parametrize("blocked", [1, 2, 3])
def test_falls_back_to_the_next_folder(source, blocked):
    places = ["__pycache__", "user", "home", "temporary"]
    for place in places[:blocked]:
        (source / place).touch()  # unlike permissions, a file in the way also stops root
    assert [start(), start()] == [(3, False), (3, True)]
    assert list((source / places[blocked]).rglob("*.jit"))


@pytest.mark.slow
def test_runs_where_nothing_can_be_written(source, monkeypatch):
    (source / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(source / "file"))
    assert [start(), start()] == [(3, False), (3, False)]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="temporary folders are private there")
def test_keeps_out_of_a_temporary_folder_that_others_can_write(source):
    for place in ("__pycache__", "user", "home"):
        (source / place).touch()
    start()
    next((source / "temporary").iterdir()).chmod(0o777)
    assert start() == (3, False)


@pytest.mark.slow
def test_writers_at_the_same_time_leave_a_whole_entry(source):
    over = imported()
    over(2.0)
    ((signature, result),) = over.overloads.items()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: over._cache.save_overload(signature, result), range(40)))
    assert start() == (3, True)
    assert not list(source.rglob("*.tmp"))
