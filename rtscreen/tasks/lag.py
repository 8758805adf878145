"""Stores the screen lag, from a marker to light, carries it into recordings, and reports it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypedDict

from pydantic import Field

from rtscreen.core.documents import Settings, read_versioned, to_json, validate, write_private
from rtscreen.core.home import home
from rtscreen.core.markers import Marker
from rtscreen.tasks import vocabulary as words

FORMAT, VERSION = "rtscreen-screen-lag", 1


class Lag(Settings):
    """A measured screen lag. It includes the amplifier's own delay, so it holds for one screen with one device."""

    screen: str
    device: str
    lag_ms: float = Field(ge=-1000, le=1000)
    sd_ms: float
    flashes: int
    measured: str


class Timing(TypedDict):
    verified: bool
    lag_ms: float | None
    late_frames: int
    summary: str


def lag_file() -> Path:
    return home() / "screen-lag.json"


def stored_lags() -> list[Lag]:
    """Every measurement, oldest first."""
    if not lag_file().exists():
        return []
    entries = read_versioned(lag_file(), FORMAT, VERSION).get("measurements")
    listed = entries if isinstance(entries, list) else [entries]
    return [validate(Lag, entry, str(lag_file())) for entry in listed]


def store_lag(lag: Lag) -> None:
    entries = [entry.model_dump() for entry in (*stored_lags(), lag)]
    home().mkdir(mode=0o700, parents=True, exist_ok=True)
    document = {"format": FORMAT, "version": VERSION, "measurements": entries}
    write_private(lag_file(), to_json(document, 1) + "\n")


def lag_setup(lags: Iterable[Lag], screen: str) -> dict[str, float]:
    """The ``setup/`` values that carry the latest lags of this screen into a recording, one for each device."""
    return {_key(lag.device): lag.lag_ms for lag in lags if lag.screen == screen}


def recorded_lag_ms(markers: Iterable[Marker], device: str | None) -> float | None:
    return None if device is None else words.number(words.setup(markers).get(_key(device)))


def _key(device: str) -> str:
    return "lag_ms/" + device.replace("=", " ")


def timing(markers: Sequence[Marker], device: str | None) -> Timing:
    """Whether the onsets in a recording from ``device`` have been checked against light, and the late frames."""
    lag_ms, setup = recorded_lag_ms(markers, device), words.setup(markers)
    texts = [marker.text for marker in markers if marker.text.startswith(words.LATE)]
    late = sum(int(words.number(text.removeprefix(words.LATE)) or 0) for text in texts)
    if setup.get("screen") == words.NO_SCREEN:
        summary = "Timing is unverified: nothing was shown on a screen."
    elif lag_ms is None:
        summary = (
            "Timing is unverified: no lag has been measured for this screen and amplifier (see `rtscreen timing`), "
            "and latencies include it."
        )
    else:
        summary = f"Timing is verified: latencies are corrected for a measured lag of {lag_ms:.1f} ms."
    summary += " The screen did not synchronise with its refresh." * (setup.get("vsync") == "no")
    summary += f" Late frames: {late}." * bool(late)
    return {"verified": lag_ms is not None, "lag_ms": lag_ms, "late_frames": late, "summary": summary}
