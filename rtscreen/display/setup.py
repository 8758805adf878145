"""The set-up form: list its choices, and turn its answers into a plan."""

from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.core.system import serial_ports
from rtscreen.display import library
from rtscreen.live.plan import Plan
from rtscreen.register.fields import FieldError, checked_visit
from rtscreen.streams.discovery import visible_streams
from rtscreen.streams.driver import describe_drivers, driver_class, eeg_boards
from rtscreen.streams.inlet import StreamHints
from rtscreen.tasks.protocol import bundled


class Form(Settings):
    """The answers on the set-up form. Empty text leaves a choice to rtscreen."""

    kind: Literal["device", "stream", "recording"]
    source: str = Field(min_length=1, max_length=300)
    options: dict[str, str] = Field(default_factory=dict)
    channels: str = ""
    unit: str = ""
    sfreq: float | None = None
    speed: float = 1.0
    participant: str = Field("", max_length=64)
    visit: str = ""
    person: dict[Literal["label", "sex", "age"], str] = Field(
        default_factory=dict
    )  # to be set in the register
    protocol: str = ""
    monitor: int | None = None
    screen_width_cm: float | None = None
    short: bool = False
    model: str = ""
    site: str = ""


def choices(folder: Path, trusted: bool) -> dict[str, Any]:
    """List the choices. Recordings are participants' records, so a page without the token is offered none."""
    descriptions = bundled()
    return {
        "devices": list(_devices().values()),
        "suggestions": {"board": sorted(eeg_boards()), "serial_port": serial_ports()},
        "recordings": list(library.recordings(folder)) if trusted else [],
        "protocols": {name: descriptions.get(name, "") for name in library.protocols()},
        "models": list(library.models()),
        "sites": [
            {"name": name, **library.describe_site(path)} for name, path in library.sites(folder).items()
        ],
        "trusted": trusted,
    }


def streams() -> list[dict[str, Any]]:
    """List the signal streams, each with its id, since two may share a name."""
    return [
        {"id": s.uid, "name": s.name, "channels": s.channel_count, "sfreq": s.sfreq, "computer": s.hostname}
        for s in visible_streams()
        if not s.is_markers
    ]


def to_plan(form: Form, folder: Path) -> Plan:
    """Turn the form into a plan. A file counts from its first sample; any other source is held until Start."""
    if form.kind == "device":
        options = library.pick(_devices(), form.source, "device")["options"]
        for name in form.options:
            library.pick({option["name"]: option for option in options}, name, "setting")
    for text in (form.channels, form.options.get("channels", "")):
        library.check_names_no_file(text)
    if (form.visit.strip() or form.person) and not form.participant.strip():
        raise FieldError(
            "participant", "Give a participant code, so that the visit and these details can be kept."
        )
    is_file = form.kind == "recording"
    return Plan(
        device=form.source if form.kind == "device" else None,
        stream=form.source if form.kind == "stream" else None,
        replay=library.pick(library.recordings(folder), form.source, "recording") if is_file else None,
        options=form.options,
        hints=StreamHints(form.channels or None, form.unit or None, form.sfreq),
        speed=form.speed,
        protocol=library.pick(library.protocols(), form.protocol, "protocol") if form.protocol else None,
        stimuli=form.model_dump(include={"monitor", "screen_width_cm", "short"}, exclude_defaults=True),
        model=library.pick(library.models(), form.model, "model") if form.model else None,
        site=library.pick(library.sites(folder), form.site, "site reference") if form.site else None,
        folder=folder,
        participant=form.participant.strip(),
        visit=checked_visit(form.visit),
        held=not is_file,
    )


def _devices() -> dict[str, dict[str, Any]]:
    """List the drivers that load, without their options that name a file."""
    devices = {entry["name"]: entry for entry in describe_drivers() if not entry["error"]}
    for name, entry in devices.items():
        fields = driver_class(name).Options.model_fields
        entry["options"] = [
            option | {"values": _values(kind)}
            for option in entry["options"]
            if Path not in (kind := fields[option["name"]].annotation, *get_args(kind))
        ]
    return devices


def _values(kind: Any) -> tuple[Any, ...]:
    return (False, True) if kind is bool else get_args(kind) if get_origin(kind) is Literal else ()
