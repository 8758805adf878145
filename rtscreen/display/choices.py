"""List what the set-up form offers: amplifiers, ports, streams, places on the head, protocols and references."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from rtscreen.app.saved_equipment import saved_equipment
from rtscreen.core.errors import InputError
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.positions import flat_positions, known_positions
from rtscreen.core.system import described_serial_ports
from rtscreen.display import library
from rtscreen.streams.amplifiers import amplifiers
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.driver import describe_drivers, driver_class, driver_for, eeg_boards
from rtscreen.tasks.catalog import describe_protocol

_TEN_TEN = re.compile(r"(Fp|AF|O|PO)[z3478]|(Fp|O)[12]|(F|FC|FT|C|T|CP|TP|P)(z|\d+)|Iz")


def choices(folder: Path, trusted: bool) -> dict[str, Any]:
    """List the choices. Recordings are participants' records, so a page without the token is offered none."""
    places = [name for name in known_positions() if _TEN_TEN.fullmatch(name)]
    return {
        "devices": list(devices().values()),
        "ports": described_serial_ports(),
        "places": dict(zip(places, flat_positions(places), strict=True)),
        "recordings": list(library.recordings(folder)) if trusted else [],
        "protocols": {name: _protocol(name, wanted) for name, wanted in library.protocols().items()},
        "models": list(library.models()),
        "sites": [
            {"name": name, **library.describe_site(path)} for name, path in library.sites(folder).items()
        ],
        "trusted": trusted,
    }


def equipment() -> dict[str, Any]:
    return {name: saved.model_dump() for name, saved in saved_equipment().items()}


def streams() -> list[dict[str, Any]]:
    """List the signal streams, each with its id, since two may share a name."""
    return [
        {"id": s.uid, "name": s.name, "channels": s.channel_count, "sfreq": s.sfreq, "computer": s.hostname}
        for s in visible_streams()
        if not s.is_markers
    ]


def devices() -> dict[str, dict[str, Any]]:
    """List the amplifiers whose driver loads, by what ``--device`` takes, without the options that name a file."""
    drivers = {entry["name"]: entry for entry in describe_drivers() if not entry["error"]}
    options = {name: _options(entry) for name, entry in drivers.items()}
    found = {}
    for amplifier in amplifiers():
        name = amplifier.device
        if (driver := name if name in drivers else driver_for(name)) in drivers:
            own = [one for one in options[driver] if driver == name or one["name"] != "board"]
            summary = drivers[driver]["summary"] if driver == name else ""
            found[name] = asdict(amplifier) | {"name": name, "summary": summary, "options": own}
    return found


def _options(driver: dict[str, Any]) -> list[dict[str, Any]]:
    fields = driver_class(driver["name"]).Options.model_fields
    return [
        option | {"values": _values(driver["name"], option["name"], kind)}
        for option in driver["options"]
        if Path not in (kind := fields[option["name"]].annotation, *get_args(kind))
        and option["name"] != "master_board"  # of a file
    ]


def _values(driver: str, option: str, kind: Any) -> tuple[Any, ...]:
    """The values to choose from; none where it is typed."""
    if (driver, option) == ("simulator", "channels"):
        return tuple(BY_SIZE)
    if option == "board" and driver in ("brainflow", "wearable"):
        return tuple(sorted(eeg_boards()))
    return (False, True) if kind is bool else get_args(kind) if get_origin(kind) is Literal else ()


def _protocol(name: str, wanted: str) -> dict[str, Any]:
    try:
        return describe_protocol(wanted)
    except InputError as error:
        return {"title": name, "description": str(error).replace(wanted, name), "seconds": None}
