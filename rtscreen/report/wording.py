"""Format numbers, times and messages for the report."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# What each of these findings says of its electrodes.
CONTACT_FINDINGS = {"bad-channels": "in poor contact", "bridged": "bridged"}
FINDING_TITLES = {
    "not-eeg": "Not EEG",
    "interference": "Interference",
    "bad-channels": "Bad electrodes",
    "bridged": "Bridged electrodes",
    "reference": "Wrong reference",
    "rate": "Wrong sampling rate",
    "eyes-open": "Eyes open",
}
_CLAUSE = re.compile(r"(?<=[.;:])\s+")
_NAMES_A_FILE = re.compile(
    r"(^|[\s('\"])(~|\.{1,2})?/\w|\\\w|\w\.(edf|bdf|xdf|eeg|dat|vhdr|vmrk|set|fdt|fif|cnt|csv|txt|toml|wav)\b",
    re.IGNORECASE,
)
_ON_PAGE_ONE = ("Simulated data:", "The site reference bounds", "Edited in review:", "Without the edits,")
_URGENT = re.compile(
    r"warning|could not|did not|not that of|lies outside|check |simulated|changed", re.IGNORECASE
)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class ReportTable:
    """A table of text. The first cell of a row is its name."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def legible(value: Any) -> Any:
    """Replace control codes, reversals of direction, and the broken characters that UTF-8 cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", value) if type(value) is str else value


def without_files(message: str) -> str:
    """Cut from a message the clauses that name a file or folder, which may name the person."""
    return " ".join("[…]" if _NAMES_A_FILE.search(clause) else clause for clause in _CLAUSE.split(message))


def by_urgency(notes: Sequence[str]) -> list[str]:
    """Sort notes so that doubts about the result come first, and drop those that page one says already."""
    fresh = (note for note in notes if not note.startswith(_ON_PAGE_ONE))
    return sorted(fresh, key=lambda note: not _URGENT.search(note))


def number(value: float | None, decimals: int | None = None) -> str:
    """Format a number to ``decimals``, or to three significant digits; a dash where it is undefined."""
    if value is None or not math.isfinite(value):
        return "–"
    if decimals is None:
        decimals = min(4, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{value:z.{decimals}f}".replace("-", "−")


def clock(seconds: float) -> str:
    """Format a time as ``2:15`` or ``1:02:15``."""
    minutes, rest = divmod(max(0, round(seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min" + f" {rest} s" * bool(rest) if minutes >= 3 else f"{round(seconds)} s"
