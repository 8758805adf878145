"""List what a session can be recorded from: drivers, boards, serial ports and LSL streams. And try one."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from rtscreen.core.errors import DeviceError, RtscreenError
from rtscreen.core.findings import some_names
from rtscreen.core.signals import Chunk, Layout
from rtscreen.core.system import serial_ports
from rtscreen.live.plan import Plan, open_publisher
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.driver import describe_drivers, driver_class, driver_for, eeg_boards
from rtscreen.streams.receiver import Receiver

_PATIENCE_S = 10.0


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


def check_connection(plan: Plan) -> dict[str, Any]:
    """Open the plan's source, read a second and close it. Nothing is recorded, and nothing is raised.

    ``text`` says what was found, or the cause and the remedy. It takes seconds, and the source must not be in use.
    """
    try:
        if plan.stream is not None:
            with closing(Receiver(plan.stream, plan.hints)) as receiver:
                return {
                    "ok": True,
                    "text": _one_second(receiver.layout, receiver.pull),
                    "notes": receiver.notes,
                }
        publisher, notes = open_publisher(plan)
        with closing(publisher):
            text = _one_second(publisher.layout, publisher.source.read)
            return {"ok": True, "text": text, "notes": notes + publisher.notes}
    except RtscreenError as error:
        return {"ok": False, "text": str(error)}
    except EOFError:
        return {"ok": False, "text": "The source ended within a second. Choose another."}
    except Exception as error:  # another package's driver can fail in any way
        return {"ok": False, "text": f"The driver failed ({error!r}). Check the source and its settings."}


def _one_second(layout: Layout, read: Callable[[], Sequence[object]]) -> str:
    chunks, deadline = list[Chunk](), time.monotonic() + _PATIENCE_S
    while sum(map(len, chunks)) < layout.sfreq:
        if time.monotonic() > deadline:
            raise DeviceError(
                "The source is connected, but too few samples come. Check its power and its program."
            )
        for item in read():
            if isinstance(item, Layout):
                layout, chunks = item, []
            elif isinstance(item, Chunk):
                chunks.append(item)
    data, eeg = np.hstack([chunk.data for chunk in chunks]), layout.eeg_rows
    silent = [layout.ch_names[row] for row in eeg if len(np.unique(data[row])) < 2]
    text = f"Connected: {len(eeg)} EEG channels at {layout.sfreq:g} Hz{', simulated' * layout.simulated}."
    if not any(channel.located for channel in layout.channels):
        text += " Name the electrodes, or the EEG is recorded but not screened."
    if silent:
        text += f" No signal at {some_names(silent)}, as is usual until the cap is on."
    return text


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
