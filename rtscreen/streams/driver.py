"""What a device driver provides, and how one is found by name."""

from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any, ClassVar, Protocol

from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Item, Layout

ENTRY_POINT_GROUP = "rtscreen.drivers"


class Source(Protocol):
    """Anything that can be published to LSL. One thread calls all three methods."""

    def open(self) -> Layout:
        """Connect and start. Called again after ``close`` to recover from a DeviceError.

        Raises InputError where trying again cannot help, and DeviceError where it might.
        """

    def read(self) -> Sequence[Item]:
        """What has arrived, waiting at most about 0.1 s; empty if nothing has.

        Times are on the LSL clock, and sample times advance by one period a sample, give or take drift:
        a step of more than one and a half periods tells the receiver that samples were lost.
        A layout among the items applies to the chunks after it.
        Raises DeviceError when the device is gone, and EOFError when the source has finished.
        """

    def close(self) -> None:
        """Release the device. Safe to call twice, and after a failed ``open``."""


class Driver(Source, Protocol):
    """A source that is built from the user's options. Its docstring's first line describes it."""

    Options: ClassVar[type[Settings]]

    def __init__(self, options: Any) -> None: ...


def driver_names() -> list[str]:
    return sorted({entry.name for entry in entry_points(group=ENTRY_POINT_GROUP)})


def driver_class(name: str) -> type[Driver]:
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        return entry.load()
    raise InputError(f"There is no driver named {name!r}. Choose one of: {', '.join(driver_names())}.")


def make_driver(device: str, options: Mapping[str, Any] | None = None) -> Driver:
    """The driver for ``NAME`` or ``NAME:VALUE``, where VALUE sets the driver's first option."""
    name, _, first = device.partition(":")
    kind = driver_class(name.strip().lower())
    values = dict(options or {})
    if first:
        values[next(iter(kind.Options.model_fields), first)] = first
    return kind(validate(kind.Options, values, f"Options of device {name}"))
