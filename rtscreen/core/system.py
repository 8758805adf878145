"""All that differs between Windows, macOS and Linux. It loads at every start, so costly imports wait for use."""

import codecs
import os
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

SERIAL_PERMISSION_FIX = (
    "Join its group (sudo usermod -aG dialout $USER; uucp on Arch), then log out and in again."
)
_SERIAL_PATTERNS = ("ttyUSB*", "ttyACM*", "rfcomm*", "cu.usb*", "cu.wchusb*", "cu.SLAB*")
_PLAIN_SIGNS = dict(
    zip("µμ×–−≥≤±·█░", ("u", "u", "x", "-", "-", ">=", "<=", "+/-", "-", "#", "."), strict=True)
)
_RENAME_WAITS_S = (0.01, 0.05, 0.2, 0.5, 1.0)
_CLOSING_S = 4.5  # Windows ends a process 5 s after telling it
_CLOSING_EVENTS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT
_AWAKE_REASON = "rtscreen is recording EEG"
_INHIBITORS = {  # each holds for as long as the command after it runs
    "darwin": [["caffeinate", "-d", "-i"]],
    "linux": [
        ["systemd-inhibit", "--what=idle:sleep", "--who=rtscreen", f"--why={_AWAKE_REASON}"],
        ["gnome-session-inhibit", "--inhibit", "idle:suspend", "--reason", _AWAKE_REASON],
        ["kde-inhibit", "--power", "--screenSaver"],
    ],
}
_MALLOC_SETTINGS = {-3: 4 << 20, -1: 16 << 20, -8: 1}  # M_MMAP_THRESHOLD, M_TRIM_THRESHOLD and M_ARENA_MAX
_WM_ENDSESSION, _GWLP_WNDPROC, _PM_REMOVE = 0x16, -4, 1


def sync_file(descriptor: int) -> None:
    """Flush a file to the disk itself. On macOS, ``fsync`` stops at the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # network and some external disks know only fsync
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Flush a folder, so that a new file in it survives a power cut. Windows cannot open one, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_file(descriptor)
        finally:
            os.close(descriptor)


def replace_file(source: Path, target: Path) -> None:
    """Rename a closed file to ``target``, replacing it.

    Windows refuses while either is open, as it briefly is to a reader or a virus scanner, so this waits a little.
    """
    for wait_s in _RENAME_WAITS_S if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait_s)
    source.replace(target)


def writable(folder: Path) -> Path:
    """Return ``folder`` if a file can be made in it, or raise OSError. Pass any ``dir`` of ``tempfile`` through it.

    On Windows, ``os.access`` ignores a folder's rights, and so ``tempfile`` tries two billion names.
    """
    probe = folder / f".rtscreen-{os.urandom(8).hex()}"
    probe.touch(0o600, exist_ok=False)
    with suppress(OSError):
        probe.unlink()
    return folder


def is_writable(folder: Path) -> bool:
    with suppress(OSError):
        return bool(writable(folder))
    return False


def private_temporary_folder(name: str) -> Path:
    """A lasting temporary folder that no other user can write to. Raises OSError if there is none."""
    import tempfile

    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir()) / name
    folder = Path(tempfile.gettempdir()) / f"{name}-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"others could write to {folder}")
    return folder


def tolerate_console_encoding() -> None:
    """Print signs that the console or a pipe cannot encode in plain letters: "uV" for "µV", "?" at worst."""

    def plainly(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        sign = error.object[error.start]
        letters = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
        return _PLAIN_SIGNS.get(sign) or letters or "?", error.start + 1

    codecs.register_error("rtscreen-plain", plainly)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="rtscreen-plain")


def keep_freed_memory() -> None:
    """Have glibc reuse the memory of a window's arrays, in any thread. Taking it from the system each time is slow."""
    for setting, value in _MALLOC_SETTINGS.items():
        _glibc("mallopt", setting, value)


def return_freed_memory() -> None:
    """Have glibc hand back the holes that freed arrays have left in the heap."""
    _glibc("malloc_trim", 0)


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # another C library
            getattr(ctypes.CDLL(None), function)(*arguments)


def own_process_group() -> dict[str, Any]:
    """Arguments for ``subprocess.Popen`` that keep the terminal's Ctrl-C from the child."""
    if sys.platform == "win32":
        return {"creationflags": 0x200}  # CREATE_NEW_PROCESS_GROUP
    return {"start_new_session": True}


def has_desktop() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def liblsl_remedy() -> str:
    """How to get liblsl, which pylsl's wheels lack for ARM Linux and for an old glibc."""
    if sys.platform == "win32":
        return "Install Microsoft's Visual C++ Redistributable, and reinstall pylsl."
    install = (
        "brew install labstreaminglayer/tap/lsl"
        if sys.platform == "darwin"
        else "conda install -c conda-forge liblsl"
    )
    return (
        f"Install liblsl 1.17.7 or later (`{install}`, or from github.com/sccn/liblsl/releases), and if it is "
        "still not found, set PYLSL_LIB to its file."
    )


def serial_ports() -> list[str]:
    """The serial ports on which a board's dongle may be. None is opened."""
    if sys.platform == "win32":
        import winreg

        with (
            suppress(OSError),
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM") as key,
        ):
            return sorted(str(winreg.EnumValue(key, at)[1]) for at in range(winreg.QueryInfoKey(key)[1]))
        return []
    return sorted(str(port) for pattern in _SERIAL_PATTERNS for port in Path("/dev").glob(pattern))


def described_serial_ports() -> dict[str, str]:
    """Each serial port with what the system calls it, such as "FT231X USB UART", or ""."""
    from serial.tools.list_ports import comports

    known = {}
    with suppress(OSError, ValueError, TypeError):  # a device that is unplugged meanwhile
        known = {port.device: port.description for port in comports() if port.description != "n/a"}
    return {port: known.get(port, "") for port in serial_ports()}


def serial_port_exists(port: str) -> bool:
    """False if there is surely no such port. On Windows, only opening one tells."""
    return sys.platform == "win32" or Path(port).is_char_device()


def may_use_serial_port(port: str) -> bool:
    return sys.platform == "win32" or os.access(port, os.R_OK | os.W_OK)


@contextmanager
def keep_awake() -> Iterator[None]:
    """Keep the computer from sleeping and its screen from locking, where it can be. RTSCREEN_KEEP_AWAKE=0 forbids it.

    Any thread may end the block. The system lets go by itself if the process dies.
    """
    with ExitStack() as held:
        if os.environ.get("RTSCREEN_KEEP_AWAKE") != "0" and has_desktop():
            with suppress(OSError, AttributeError):
                _request_power(held)
            for command in _INHIBITORS.get(sys.platform, []):
                with suppress(OSError):  # it is not installed
                    _inhibit(command, held)
        yield


def _inhibit(command: list[str], held: ExitStack) -> None:
    import subprocess

    def release() -> None:
        try:
            process.communicate(timeout=2)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    # cat ends when its input closes, which a crash of this process does too.
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*command, "cat"], stdin=subprocess.PIPE, **quiet, **own_process_group())
    held.callback(release)


def _request_power(held: ExitStack) -> None:
    """On Windows, hold a power request. Unlike a thread's execution state, it keeps the screen saver off too."""
    if sys.platform == "win32":
        import ctypes

        class Reason(ctypes.Structure):  # REASON_CONTEXT, with a simple string in its union
            _fields_ = (
                ("version", ctypes.c_uint32),
                ("flags", ctypes.c_uint32),
                ("text", ctypes.c_wchar_p),
                ("rest", ctypes.c_void_p * 3),
            )

        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.PowerCreateRequest.restype = ctypes.c_void_p
        request = ctypes.c_void_p(kernel32.PowerCreateRequest(ctypes.byref(Reason(0, 1, _AWAKE_REASON))))
        if request.value not in (None, ctypes.c_void_p(-1).value):
            held.callback(kernel32.CloseHandle, request)
            for kind in (0, 1):  # PowerRequestDisplayRequired, PowerRequestSystemRequired
                kernel32.PowerSetRequest(request, kind)
                held.callback(kernel32.PowerClearRequest, request, kind)


@contextmanager
def stop_before_closing(stop: Callable[[], None]) -> Iterator[None]:
    """On Windows, call ``stop`` when the console closes or the user logs off, and hold that up until the block ends.

    Neither raises a Python signal there. Other systems send SIGHUP or SIGTERM.
    """
    if sys.platform == "win32":
        import ctypes

        ended = threading.Event()

        def hold() -> None:
            stop()
            ended.wait(_CLOSING_S)  # the process is ended as soon as a handler returns

        def on_console_event(event: int) -> bool:
            if event in _CLOSING_EVENTS:
                hold()
            return event in _CLOSING_EVENTS  # Ctrl-C goes on to Python's own handler

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
        _callbacks.append(handler)
        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.SetConsoleCtrlHandler(handler, True)
        window = threading.Thread(target=_await_log_off, args=(hold, ended), name="log-off", daemon=True)
        window.start()
        try:
            yield
        finally:
            ended.set()
            window.join()
            kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield


_callbacks: list[object] = []  # kept for good: Windows may still be inside one when it is taken off


def _await_log_off(hold: Callable[[], None], ended: threading.Event) -> None:
    """Keep a hidden window until ``ended``: a console's handler hears of a log-off only in a service."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import c_int, c_size_t, c_ssize_t, c_uint, c_void_p, c_wchar_p, wintypes

        user32, message_types = ctypes.WinDLL("user32"), (c_void_p, c_uint, c_size_t, c_ssize_t)
        user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = message_types, c_ssize_t
        user32.CreateWindowExW.argtypes = (
            c_uint,
            c_wchar_p,
            c_wchar_p,
            c_uint,
            *[c_int] * 4,
            *[c_void_p] * 4,
        )
        user32.CreateWindowExW.restype = c_void_p

        def on_message(window: int, message: int, wparam: int, lparam: int) -> int:
            if message == _WM_ENDSESSION and wparam:  # 0 if the log-off was called off
                hold()
            return user32.DefWindowProcW(window, message, wparam, lparam)

        procedure = ctypes.WINFUNCTYPE(c_ssize_t, *message_types)(on_message)
        # It has no parent, since a message-only window gets no broadcasts, and is never shown.
        window = c_void_p(
            user32.CreateWindowExW(0, "STATIC", "rtscreen", 0, 0, 0, 0, 0, None, None, None, None)
        )
        user32.SetWindowLongPtrW(window, _GWLP_WNDPROC, procedure)
        posted = ctypes.byref(wintypes.MSG())
        while not ended.wait(0.05):
            while user32.PeekMessageW(posted, None, 0, 0, _PM_REMOVE):  # this also delivers the sent messages
                user32.DispatchMessageW(posted)
        user32.DestroyWindow(window)
