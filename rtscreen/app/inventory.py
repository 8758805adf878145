"""List what a session can be recorded from: drivers, boards, serial ports and LSL streams."""

from typing import Any

from rtscreen.core.errors import RtscreenError
from rtscreen.core.system import serial_ports
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.driver import describe_drivers, driver_class, driver_for, eeg_boards


def inventory() -> dict[str, Any]:
    """List all sources. A part that is broken leaves its list empty, and a line in ``notes``."""
    found: dict[str, Any] = {"drivers": describe_drivers(), "serial_ports": serial_ports(), "notes": []}
    for key, listed in (("boards", _boards), ("streams", _streams)):
        try:
            found[key] = listed()
        except RtscreenError as error:
            found[key] = []
            found["notes"].append(f"The {key} cannot be listed. {error}")
    return found


def describe_driver(name: str) -> dict[str, Any]:
    name = driver_for(name)
    driver_class(name)  # raises, with the remedy, if it is unknown or broken
    entry = next(entry for entry in describe_drivers() if entry["name"] == name)
    return entry | ({"boards": _boards()} if name == "brainflow" else {})


def _boards() -> list[dict[str, Any]]:
    return [
        {"name": name, "eeg_channels": len(board["eeg_channels"]), "sfreq": board["sampling_rate"]}
        for name, board in sorted(eeg_boards().items())
    ]


def _streams() -> list[dict[str, Any]]:
    return [
        {
            "name": stream.name,
            "type": stream.type,
            "channels": stream.channel_count,
            "sfreq": stream.sfreq,
            "hostname": stream.hostname,
            "id": stream.source_id or stream.uid,
        }
        for stream in visible_streams()
    ]
