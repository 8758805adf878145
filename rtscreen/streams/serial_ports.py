"""Lists the serial ports on which a board's dongle may be, without opening any."""

import sys
from contextlib import suppress
from pathlib import Path

PERMISSION_FIX = "Join its group (sudo usermod -aG dialout $USER; uucp on Arch), then log out and in again."
_PATTERNS = ("ttyUSB*", "ttyACM*", "rfcomm*", "cu.usb*", "cu.wchusb*", "cu.SLAB*")


def serial_ports() -> list[str]:
    if sys.platform == "win32":
        import winreg

        with (
            suppress(OSError),
            winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM") as key,
        ):
            return sorted(str(winreg.EnumValue(key, at)[1]) for at in range(winreg.QueryInfoKey(key)[1]))
        return []
    return sorted(str(port) for pattern in _PATTERNS for port in Path("/dev").glob(pattern))
