"""Loads protocols: the blocks of one recording, and how they are presented. Bundled ones are in ``protocols/``."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError, errors_about, too_new
from rtscreen.core.text import read_start, read_toml
from rtscreen.tasks.design.schedule import DESIGNS
from rtscreen.tasks.results.scoring import ANTICIPATION_MS

VERSION = 1
_BUNDLED = Path(__file__).with_name("protocols")
_SHORT_REST_S, _SHORT_LISTENING_S, _SHORT_PRACTICE = 45.0, 20.0, 4

Seconds = Annotated[float, Field(ge=1, le=24 * 3600, strict=True)]
Words = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]


class Rest(Settings):
    task: Literal["rest"]
    eyes: Literal["open", "closed"]
    seconds: Seconds
    instructions: Words | None = None

    def shortened(self) -> Self:
        return self.model_copy(update={"seconds": min(self.seconds, _SHORT_REST_S)})


class Trials(Settings):
    task: Literal["attention", "oddball"]
    trials: int | None = Field(None, ge=4, le=10_000, strict=True)
    practice: int = Field(12, ge=0, le=200, strict=True)
    anticipation_ms: float = Field(ANTICIPATION_MS, ge=0, le=1000, strict=True)
    instructions: Words | None = None

    @model_validator(mode="after")
    def _whole_quarters(self) -> Self:
        if self.count % 4:
            raise ValueError(f"trials must divide into four quarters, and {self.count} does not")
        return self

    @property
    def count(self) -> int:
        return self.trials or DESIGNS[self.task].trials

    def shortened(self) -> Self:
        trials = min(self.count, DESIGNS[self.task].short_trials)
        return self.model_copy(update={"trials": trials, "practice": min(self.practice, _SHORT_PRACTICE)})


class Listening(Settings):
    task: Literal["listening"]
    seconds: Seconds = 180.0
    music: Words | None = None
    noise: Words | None = None
    instructions: Words | None = None

    def shortened(self) -> Self:
        return self.model_copy(update={"seconds": min(self.seconds, _SHORT_LISTENING_S)})

    @property
    def files(self) -> dict[str, str]:
        return {sound: path for sound, path in (("music", self.music), ("noise", self.noise)) if path}


_BLOCKS: dict[str, type[Rest | Trials | Listening]] = {
    "rest": Rest,
    "attention": Trials,
    "oddball": Trials,
    "listening": Listening,
}


class Protocol(Settings):
    """The keys of a protocol file."""

    version: Literal[1]
    name: str = Field(pattern=r"^[^\x00-\x1f]+$", max_length=200)
    description: str = ""
    title: str = ""  # what it does, for a list to choose from
    paper: str = ""
    seed: int = Field(default_factory=lambda: secrets.randbelow(1_000_000), ge=0)
    window: bool = True
    sound: bool = True
    wait_for_key: bool = True
    monitor: int = Field(1, ge=1)
    screen_width_cm: float | None = Field(None, ge=15, le=500)
    photodiode: bool = False
    cleaning: tuple[dict[str, Any], ...] = ()
    block: tuple[Rest | Trials | Listening, ...]

    @field_validator("block")
    @classmethod
    def _some(cls, blocks: tuple[Any, ...]) -> tuple[Any, ...]:
        if not blocks:
            raise ValueError("add at least one [[block]]")
        return blocks

    @model_validator(mode="after")
    def _can_be_presented(self) -> Self:
        if not self.window and not all(isinstance(block, Rest) for block in self.block):
            raise ValueError("only rest blocks can run with window = false")
        if not self.sound and any(isinstance(block, Listening) for block in self.block):
            raise ValueError("a listening block cannot run with sound = false")
        return self

    @property
    def needs_sound(self) -> bool:
        return self.sound and any(
            isinstance(block, Listening) or (isinstance(block, Rest) and block.eyes == "closed")
            for block in self.block
        )

    @property
    def audio_files(self) -> list[str]:
        return [path for block in self.block if isinstance(block, Listening) for path in block.files.values()]


def bundled() -> dict[str, str]:
    """The name and description of each bundled protocol."""
    return {path.stem: read_toml(path)["description"] for path in sorted(_BUNDLED.glob("*.toml"))}


def load_protocol(wanted: str, overrides: Mapping[str, Any] | None = None) -> Protocol:
    """A bundled protocol or a file. ``overrides`` replace its keys, except None; ``short`` asks for the short form."""
    path = _locate(wanted)
    values, source = read_toml(path), f"Protocol {wanted}"
    if "version" not in values:
        raise InputError(f"{source} has no version. Add `version = {VERSION}` as its first line.")
    if isinstance(values["version"], int) and values["version"] > VERSION:
        raise too_new(f"{source} has format version {values['version']}", VERSION)
    given = {key: value for key, value in (overrides or {}).items() if value is not None}
    short = given.pop("short", False)
    tables = values.get("block", [])
    if not isinstance(tables, list):
        raise InputError(f"{source}: write each block under a line [[block]], with double brackets.")
    blocks = [_block(table, f"{source}, block {at}", path.parent) for at, table in enumerate(tables, 1)]
    blocks = [block.shortened() if short else block for block in blocks]
    checked = {"block": blocks, "cleaning": _cleaning(values.get("cleaning", []), source)}
    return validate(Protocol, {"name": path.stem} | values | given | checked, source)


def _locate(wanted: str) -> Path:
    names = sorted(path.stem for path in _BUNDLED.glob("*.toml"))
    if wanted.strip().lower() in names:
        return _BUNDLED / f"{wanted.strip().lower()}.toml"
    path = Path(wanted).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(
            f"There is no task or protocol {wanted!r}. Give a .toml file or one of: {', '.join(names)}."
        )
    return path


def _block(table: Any, source: str, folder: Path) -> Rest | Trials | Listening:
    task = table.get("task") if isinstance(table, dict) else None
    if not isinstance(task, str) or task not in _BLOCKS:
        raise InputError(
            f'{source}: its task is {task or "missing"}. Write task = "…" with one of: {", ".join(_BLOCKS)}.'
        )
    block = validate(_BLOCKS[task], table, source)
    if not isinstance(block, Listening):
        return block
    files = {sound: (folder / Path(name).expanduser()).resolve() for sound, name in block.files.items()}
    for sound, path in files.items():
        with errors_about(f"{source}, {sound}"):
            read_start(path, 1)
    return block.model_copy(update={sound: str(path) for sound, path in files.items()})


def _cleaning(steps: Any, source: str) -> list[dict[str, Any]]:
    """Validate a protocol's cleaning steps, so that a misspelling shows before the session and not after."""
    if not isinstance(steps, list):
        raise InputError(f'{source}: for cleaning, write a list, such as ["asr", "average"].')
    if not steps:
        return []
    from rtscreen.dsp.offline.cleaner import checked

    with errors_about(source):
        return checked(steps)
