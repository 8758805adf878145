"""Which columns of a table hold samples, times, counters and events."""

from dataclasses import dataclass, field

from rtscreen.core.channels import Channel


@dataclass
class Columns:
    """Column numbers by their use. ``signals`` go with ``channels`` and ``units``."""

    signals: list[int]
    channels: tuple[Channel, ...]
    units: list[str]
    time: int | None = None
    counter: int | None = None  # the amplifier's packet counter
    events: list[int] = field(default_factory=list)
    sfreq: float | None = None
    device: str = ""
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
