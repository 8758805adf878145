"""Turn the answers on the set-up form into a plan."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from rtscreen.core.documents import Settings
from rtscreen.display import choices, library
from rtscreen.live.plan import Plan
from rtscreen.register.fields import FieldError, checked_visit
from rtscreen.streams.inlet import StreamHints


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
    person: dict[Literal["label", "sex", "age"], str] = Field(default_factory=dict)  # for the register
    protocol: str = ""
    monitor: int | None = None
    screen_width_cm: float | None = None
    short: bool = False
    model: str = ""
    site: str = ""


def to_plan(form: Form, folder: Path) -> Plan:
    """Turn the form into a plan. A file counts from its first sample; any other source is held until Start."""
    if form.kind == "device":
        options = library.pick(choices.devices(), form.source, "device")["options"]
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
