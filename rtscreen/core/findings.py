"""What was found in a signal, with its cause and remedy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Code = Literal["not-eeg", "interference", "bad-channels", "bridged", "reference", "rate", "eyes-open"]


@dataclass(frozen=True)
class Finding:
    """``text`` gives the cause and the remedy, and ``hz`` a frequency where one matters."""

    code: Code
    channels: tuple[str, ...]
    text: str
    hz: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "channels": list(self.channels), "text": self.text, "hz": self.hz}


def some_names(names: Sequence[str], most: int = 6) -> str:
    """Channel names for a sentence, cut short where there are many."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
