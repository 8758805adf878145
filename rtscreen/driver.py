"""The public names for writing a device driver. ``rtscreen.streams.driver`` describes the protocol."""

from rtscreen.core.channels import identify
from rtscreen.core.documents import Settings
from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.impedance import Impedances
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.lsl import now

__all__ = [
    "Chunk",
    "DeviceError",
    "Impedances",
    "InputError",
    "Layout",
    "Marker",
    "Settings",
    "identify",
    "now",
]
