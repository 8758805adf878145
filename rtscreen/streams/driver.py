"""The protocol that a device driver implements, and the look-up of drivers by name."""

import difflib
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from importlib.metadata import entry_points
from typing import Any, ClassVar, Protocol

from rtscreen.core.boards import board_descriptions
from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError
from rtscreen.core.impedance import Impedances
from rtscreen.core.signals import Item, Layout

ENTRY_POINT_GROUP = "rtscreen.drivers"


class Source(Protocol):
    """Anything that can be published to LSL. One thread calls all three methods."""

    def open(self) -> Layout:
        """Connect and start. Called again after ``close`` to recover from a DeviceError.

        Raises InputError where trying again cannot help, and DeviceError where it might.
        """

    def read(self) -> Sequence[Item | Impedances]:
        """The items that have arrived, waiting at most about 0.1 s; empty if none has.

        Times are on the LSL clock, and sample times advance by one period a sample, give or take drift:
        a step of more than one and a half periods tells the receiver that samples were lost.
        A layout among the items applies to the chunks after it.
        Raises DeviceError when the device is gone, and EOFError when the source has finished.
        """

    def close(self) -> None:
        """Release the device. Safe to call twice, and after a failed ``open``."""


class Driver(Source, Protocol):
    """A source that is built from the user's options. Its docstring's first line describes it.

    It may have ``notes``, a list of sentences for the user, and add to it at any time.

    It may have ``measure_impedance(on: bool)``, which the thread that reads calls. While that is on, ``read``
    returns ``Impedances`` at least every 3 s, and any samples are dropped. Once it is off, ``read`` must return no
    sample that holds the test current. ``open`` must leave it off. An attribute ``measures_impedance`` overrides
    what the method's presence says: false for a model that cannot, true where the vendor's program starts it.
    """

    Options: ClassVar[type[Settings]]

    def __init__(self, options: Any) -> None: ...


def driver_names() -> list[str]:
    return sorted({entry.name for entry in entry_points(group=ENTRY_POINT_GROUP)})


def driver_class(name: str) -> type[Driver]:
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            with redirect_stdout(sys.stderr):  # standard output is the command's answer
                kind = entry.load()
            if not issubclass(kind.Options, Settings):
                raise TypeError("its Options are not rtscreen.driver.Settings")
        except (Exception, SystemExit) as error:  # another package's code can fail in any way
            package = entry.dist.name if entry.dist else entry.value
            raise InputError(
                f"The driver {name!r} does not load ({type(error).__name__}: {error}). "
                f"Reinstall or remove the package {package}."
            ) from None
        return kind
    close = difflib.get_close_matches(name, [*driver_names(), *eeg_boards()], 1)
    raise InputError(
        f"There is no driver named {name!r}.{f' Is it {close[0]}?' if close else ''} Choose one of "
        f"{', '.join(driver_names())}, or a BrainFlow board such as cyton; `rtscreen devices` lists them."
    )


def describe_drivers() -> list[dict[str, Any]]:
    """Each driver's ``name``, ``summary`` and ``options``, or the ``error`` that keeps it from loading."""
    described = []
    for name in driver_names():
        entry: dict[str, Any] = {"name": name, "summary": "", "options": [], "error": None}
        try:
            kind = driver_class(name)
            entry["summary"] = (kind.__doc__ or "").strip().partition("\n")[0]
            entry["options"] = [_option(key, field) for key, field in kind.Options.model_fields.items()]
        except InputError as error:
            entry["error"] = str(error)
        described.append(entry)
    return described


def _option(name: str, field: Any) -> dict[str, Any]:
    default = None if field.is_required() or field.default_factory else field.default
    return {
        "name": name,
        "default": default if isinstance(default, str | int | float | None) else str(default),
        "required": field.is_required(),
        "description": field.description or "",
    }


def eeg_boards() -> dict[str, dict[str, Any]]:
    """BrainFlow's descriptions of its boards that have EEG, by name."""
    try:
        return {name: board for name, board in board_descriptions().items() if board.get("eeg_channels")}
    except (ImportError, OSError) as error:
        raise InputError(f"BrainFlow does not load: {error}. Run `rtscreen doctor`.") from None


def board_key(name: str) -> str:
    """A board's name normalised, so "Muse 2" and "MUSE_2_BOARD" agree. A negative board number keeps its sign."""
    return re.sub(r"(?<=.)[\s_+-]+", "", name.strip().lower()).replace("board", "")


def driver_for(name: str) -> str:
    """The name of the driver that serves ``name``: itself, or "brainflow" if it starts like one of its boards."""
    name = name.strip().lower()
    if name in driver_names() or len(name) < 3:
        return name
    keys = [*map(board_key, eeg_boards()), "playbackfile", "streaming"]
    is_board = name.startswith("eego") or any(key.startswith(board_key(name)) for key in keys)
    return "brainflow" if is_board else name


def make_driver(device: str, options: Mapping[str, Any] | None = None) -> Driver:
    """The driver for ``NAME`` or ``NAME:VALUE``, where VALUE sets the driver's first option.

    NAME may also be a BrainFlow board, and VALUE is then its serial port.
    """
    typed, _, first = device.partition(":")
    name, values = driver_for(typed), dict(options or {})
    if name != typed.strip().lower():
        values |= {"serial_port": first} if first else {}
        first = typed
    kind = driver_class(name)
    if first:
        values[next(iter(kind.Options.model_fields), first)] = first
    return kind(validate(kind.Options, values, f"Options of device {name}"))
