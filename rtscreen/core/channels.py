"""From the labels that devices and files use to 10-05 names and channel kinds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

from rtscreen.core.positions import sites

Kind = Literal["eeg", "ear", "eog", "ecg", "emg", "trigger", "other"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_EARS = ("A1", "A2", "M1", "M2")
_NOT_EEG: dict[Kind, str] = {
    "eog": r"eog",
    "ecg": r"ecg|ekg",
    "emg": r"emg",
    "trigger": r"trig|^trg|^status|^stim?\b|marker|event",
    "other": r"aux|acc|gyro|resp|temp|photo|counter|battery",
}


@dataclass(frozen=True)
class Channel:
    """One signal. ``label`` is as stored; ``name`` is unique, and the 10-05 site if it has one."""

    label: str
    name: str
    kind: Kind = "eeg"

    @property
    def located(self) -> bool:
        """Whether this is EEG from a known place on the scalp."""
        return self.kind == "eeg" and self.name in sites()


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in (*sites(), *_EARS)} | _OLD_NAMES


def _parse(label: str) -> tuple[str, Kind]:
    text = re.sub(r"^eeg[\s:_-]+", "", label.strip().rstrip("."), flags=re.IGNORECASE)
    site = re.sub(r"[-:_](le|ref|avg|ar|a1|a2|m1|m2)$", "", text.lower())
    if name := _spellings().get(site):
        return name, "ear" if name in _EARS else "eeg"
    for kind, pattern in _NOT_EEG.items():
        if re.search(pattern, label.lower()):
            return text, kind
    return text, "eeg"


def identify(labels: Sequence[str], types: Sequence[str] | None = None) -> tuple[Channel, ...]:
    """Channels for a source's labels. ``types`` are what the source declares: "EEG", "EOG", "misc", ""."""
    channels: dict[str, Channel] = {}
    for number, label in enumerate(labels, 1):
        name, kind = _parse(label)
        declared = types[number - 1].strip().lower() if types else ""
        if kind == "eeg" and declared not in ("", "eeg"):
            kind = _parse(declared)[1]
            kind = "other" if kind == "eeg" else kind
        name = name or f"#{number}"
        name = f"{name}#{number}" if name in channels else name
        channels[name] = Channel(label, name, kind)
    return tuple(channels.values())
