"""A site reference: the indices of one site's healthy volunteers, under one model and set-up."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, model_serializer

from rtscreen.core.documents import Settings, read_versioned, to_json, validate, write_private
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.screening.model import Model

FORMAT, VERSION = "rtscreen-site-reference", 2  # version 2 adds ``volunteers``
LEAST_PEOPLE, ADVISED_PEOPLE = 10, 20


class Setup(Settings):
    """What a recording tells about its equipment."""

    sfreq: float
    channels: tuple[str, ...]

    @classmethod
    def of(cls, layout: Layout) -> "Setup":
        names = sorted(channel.name for channel in layout.channels if channel.located)
        return cls(sfreq=round(layout.sfreq), channels=tuple(names))

    def __str__(self) -> str:
        return f"{len(self.channels)}-channel EEG at {self.sfreq:g} Hz"


class Volunteers(Settings):
    """What a reference keeps besides indices. Each list is sorted by itself, so no person's values can be joined up.

    ``values`` are the headline measures as ``method`` takes them, and ``half_differences`` how far the followed ones
    and the ``index`` differ between the halves of a recording. ``ages`` are the lowest and highest, where known.
    """

    method: int
    values: dict[str, tuple[float, ...]]
    half_differences: dict[str, tuple[float, ...]]
    ages: tuple[float, float] | None = None
    devices: tuple[str, ...] = ("",)


class Site(Settings):
    """A site reference. ``indices`` holds one value per person, sorted, with nothing that tells who they were."""

    format: str = FORMAT
    version: int = 1
    model: str
    model_hash: str
    indices: tuple[float, ...] = Field(min_length=LEAST_PEOPLE)
    setups: tuple[Setup, ...] = Field(min_length=1)
    simulated: bool = False
    volunteers: Volunteers | None = None

    @model_serializer(mode="wrap")
    def _in_its_version(self, serialize: Any) -> dict[str, Any]:
        """Without ``volunteers`` it is stored as version 1, which earlier releases read."""
        stored = serialize(self)
        if self.volunteers is None:
            stored.pop("volunteers", None)
        return stored | ({"version": VERSION if self.volunteers else 1} if "version" in stored else {})

    def p_value(self, index: float) -> float:
        """The chance that one more healthy person from this site would have an index at least as high."""
        return (1 + int(np.sum(np.array(self.indices) >= index))) / (len(self.indices) + 1)

    def percentile(self, index: float) -> float:
        """The share of the reference people, in percent, with a lower index."""
        return 100 * float(np.mean(np.array(self.indices) < index))

    def check(self, model: Model, layout: Layout) -> None:
        if self.model_hash != model.hash:
            raise InputError(
                f"The site reference was made for another model ({self.model}, {self.model_hash[:12]}), not for "
                f"{model.name} ({model.hash[:12]}). Give that model with --model, or run `rtscreen calibrate` again."
            )
        if self.simulated and not layout.simulated:
            raise InputError(
                "The site reference was made from simulated people and cannot judge a real recording. "
                "Run `rtscreen calibrate` on healthy volunteers, or go on without a reference."
            )

    def save(self, path: Path) -> None:
        write_private(path, to_json(self.model_dump(), indent=1) + "\n")


def stored_site(summary: Mapping[str, Any]) -> Site | None:
    """The reference that judged a session, of which its summary keeps a copy."""
    return validate(Site, summary["site"], "The session's site reference") if summary.get("site") else None


def load_site(path: str | os.PathLike[str]) -> Site:
    return validate(Site, read_versioned(Path(path), FORMAT, VERSION), os.fspath(path))
