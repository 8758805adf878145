"""Each system's branch, against a fake of that system's calls, built from its documentation."""

import ctypes
import errno
import io
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from rtscreen import InputError
from rtscreen.cli.signals import stop_on_signals
from rtscreen.core import system
from rtscreen.core.documents import write_private
from rtscreen.report.target import check_target
from rtscreen.study.outputs import check_new_file
from tests.support import wait_until

WM_QUERYENDSESSION, WM_ENDSESSION = 0x11, 0x16


@pytest.fixture
def on(monkeypatch):
    return lambda platform: monkeypatch.setattr(system, "sys", SimpleNamespace(platform=platform))


class Windows:
    """kernel32 and user32. The callbacks are real C functions, and a window's runs in the thread that made it."""

    def __init__(self):
        self.handlers, self.procedure, self.destroyed = [], None, False
        self.sent, self.answers = queue.SimpleQueue(), queue.SimpleQueue()
        self.DefWindowProcW = lambda _, message, *__: int(message == WM_QUERYENDSESSION)
        self.CreateWindowExW = lambda *arguments: 2**40 if arguments[8] is None else 0

    def SetConsoleCtrlHandler(self, handler, add):
        (self.handlers.append if add else self.handlers.remove)(handler)

    def SetWindowLongPtrW(self, window, index, procedure):
        assert (window.value, index) == (2**40, -4)
        self.procedure = procedure

    def PeekMessageW(self, *_):
        while not self.sent.empty():
            self.answers.put(self.procedure(2**40, *self.sent.get(), 0))
        return 0

    def DestroyWindow(self, _):
        self.destroyed = True

    def send(self, message, wparam):
        self.sent.put((message, wparam))
        return self.answers.get()


@pytest.fixture
def windows(on, monkeypatch):
    on("win32")
    fake = Windows()
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: fake, raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(system, "_CLOSING_S", 300)
    return fake


@pytest.mark.parametrize("event", [2, 5, 6, None], ids=["closed", "log-off", "shutdown", "end of session"])
def test_windows_ends_the_process_only_after_the_recording_is_closed(windows, event):
    stopping, order = threading.Event(), []

    def end_process(handler):
        windows.send(WM_ENDSESSION, 1) if event is None else handler(event)
        order.append("process ended")

    with stop_on_signals(stopping) as signals:
        closing = threading.Thread(target=end_process, args=windows.handlers)
        closing.start()
        stopping.wait()
        order.append("recording closed")
    closing.join()
    assert (order, signals) == (["recording closed", "process ended"], [signal.SIGTERM])
    assert windows.destroyed and not windows.handlers


def test_ctrl_c_and_a_log_off_that_is_called_off_are_left_alone(windows):
    with stop_on_signals(threading.Event()) as signals:
        wait_until(lambda: windows.procedure)
        assert [windows.handlers[0](event) for event in (0, 1)] == [0, 0]
        assert (windows.send(WM_QUERYENDSESSION, 0), windows.send(WM_ENDSESSION, 0)) == (1, 0)
    assert not signals


@pytest.mark.parametrize(
    ("platform", "supported", "expected"),
    [
        ("darwin", True, [51]),
        ("darwin", False, ["fsync"]),
        ("linux", True, ["fsync"]),
        ("win32", True, ["fsync"]),
    ],
)
def test_a_flush_reaches_the_disk(on, monkeypatch, tmp_path, platform, supported, expected):
    def fcntl(_, command):
        if not supported:
            raise OSError(errno.ENOTSUP, "Operation not supported")
        calls.append(command)

    on(platform)
    calls = []
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC=51))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    write_private(tmp_path / "a", "text")
    assert calls == expected


@pytest.mark.parametrize(
    ("platform", "refusals", "content"), [("win32", 3, "new"), ("win32", 99, "old"), ("linux", 1, "old")]
)
def test_windows_waits_for_a_file_that_is_open_elsewhere(
    on, monkeypatch, tmp_path, platform, refusals, content
):
    def replace(source, target):
        if next(attempts) < refusals:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        source.rename(target)

    on(platform)
    attempts = iter(range(20))
    (path := tmp_path / "a").write_text("old")
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(system, "time", SimpleNamespace(sleep=lambda _: None))
    with pytest.raises(PermissionError) if content == "old" else nullcontext():
        write_private(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == (content, [path])


@pytest.mark.parametrize("check", [check_target, check_new_file])
def test_a_folder_that_only_seems_writable_is_refused_at_the_first_try(monkeypatch, tmp_path, check):
    def deny(path, *_, **__):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    tries = []
    check(tmp_path / "a.html")
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(InputError, match="Choose another place"):
        check(tmp_path / "a.html")
    assert len(tries) == 1 and os.access(tmp_path, os.W_OK)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("ascii", "5 uV >= 1-2 Jose ?"), ("cp1252", "5 µV >= 1–2 José ?"), ("utf-8", "5 µV ≥ 1–2 José 脳")],
)
def test_a_console_gets_what_it_can_show(monkeypatch, encoding, expected):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(system, "sys", SimpleNamespace(stdout=console, stderr=None))
    system.tolerate_console_encoding()
    console.write("5 µV ≥ 1–2 José 脳")
    assert console.buffer.getvalue().decode(encoding) == expected


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_child_is_out_of_reach_of_ctrl_c(on):
    command = [sys.executable, "-c", "import os; print(os.getpgrp())"]
    assert int(subprocess.check_output(command, **system.own_process_group())) != os.getpgrp()
    on("win32")
    assert system.own_process_group() == {"creationflags": 0x00000200}


def test_windows_has_its_own_ports_desktop_and_temporary_folder(on, monkeypatch):
    on("win32")
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0,
        OpenKey=lambda *_: nullcontext(["COM4", "COM3"]),
        QueryInfoKey=lambda key: (0, len(key), 0),
        EnumValue=lambda key, at: (rf"\Device\VCP{at}", key[at], 1),
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.delattr(os, "getuid", raising=False)
    assert system.serial_ports() == ["COM3", "COM4"]
    assert system.serial_port_exists("COM3") and system.may_use_serial_port("COM3") and system.has_desktop()
    assert system.private_temporary_folder("a") == Path(tempfile.gettempdir(), "a")


@pytest.mark.parametrize(("platform", "words"), [("win32", "C++"), ("darwin", "brew"), ("linux", "conda")])
def test_each_system_has_its_way_to_liblsl(on, platform, words):
    on(platform)
    assert words in system.liblsl_remedy()


def test_windows_is_kept_awake_by_a_power_request(windows, monkeypatch):
    monkeypatch.delenv("RTSCREEN_KEEP_AWAKE")
    held, closed = set(), []
    windows.PowerCreateRequest = lambda reason: 2**40 * (reason._obj.flags == 1 and "EEG" in reason._obj.text)
    windows.PowerSetRequest = lambda request, kind: held.add((request.value, kind))
    windows.PowerClearRequest = lambda request, kind: held.remove((request.value, kind))
    windows.CloseHandle = lambda request: closed.append(request.value)
    with system.keep_awake():
        assert held == {(2**40, 0), (2**40, 1)}
    assert (held, closed) == (set(), [2**40])


@pytest.fixture
def inhibitor(tmp_path, monkeypatch):
    """The only inhibitors on the PATH: fakes that keep a file for as long as their command runs."""
    for name in ("caffeinate", "gnome-session-inhibit"):
        (tmp_path / name).write_text(
            f'#!/bin/sh\n: > "{tmp_path}/held"\n/bin/cat\n/bin/rm "{tmp_path}/held"\n'
        )
        (tmp_path / name).chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", ":none")
    monkeypatch.delenv("RTSCREEN_KEEP_AWAKE")
    return tmp_path / "held"


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
@pytest.mark.slow
@pytest.mark.parametrize("platform", ["darwin", "linux"])
def test_an_inhibitor_holds_until_the_end_or_a_crash(on, inhibitor, platform):
    on(platform)
    with system.keep_awake():
        wait_until(inhibitor.exists)
    wait_until(lambda: not inhibitor.exists())
    code = "from rtscreen.core.system import keep_awake\nwith keep_awake(): input()"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as process:
        wait_until(inhibitor.exists)
        process.kill()
    wait_until(lambda: not inhibitor.exists())


def test_serial_ports_are_described_where_the_system_can(monkeypatch):
    ports = [
        SimpleNamespace(device="COM3", description="FT231X"),
        SimpleNamespace(device="COM4", description="n/a"),
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    monkeypatch.setattr(system, "serial_ports", lambda: ["COM3", "COM4"])
    assert system.described_serial_ports() == {"COM3": "FT231X", "COM4": ""}
