"""What a report is about, whether it comes from a session or from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.markers import Marker
from rtscreen.core.recording import Recording
from rtscreen.screening.model import Description
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Site


@dataclass(frozen=True, kw_only=True)
class Subject:
    """``recording`` and ``model`` are None where they can no longer be read; the rest is still reported.

    ``windows`` is ``(3, windows)``: start and end on the recording's clock, and score (NaN if rejected).
    ``session`` is a session's summary, and is empty for a ``file``, whose name is never printed.
    ``protocol`` is what ``tasks.analysis`` found, where it has run already.
    """

    result: Result
    recording: Recording | None
    model: Description | None
    site: Site | None
    windows: np.ndarray
    protocol: Mapping[str, Any] | None = None
    participant: str = ""
    session: Mapping[str, Any] = field(default_factory=dict)
    file: Path | None = None

    @classmethod
    def screened(cls, recording: Recording, screener: Screener, result: Result, **more: Any) -> "Subject":
        """A recording that has just been through ``screener``."""
        return cls(
            result=result,
            recording=recording,
            model=screener.model.description,
            site=screener.site,
            windows=np.array(screener.track.columns()),
            **more,
        )

    @property
    def markers(self) -> tuple[Marker, ...]:
        return self.recording.markers if self.recording else ()

    @property
    def document(self) -> Mapping[str, Any]:
        """What a session printed as JSON when it finished."""
        return self.session.get("result") or {}

    @property
    def seconds(self) -> float:
        if self.recording is None:
            return self.session.get("seconds", 0.0)
        last = (self.recording, *self.recording.continuations)[-1]
        first = next(last.chunks(), None) if last is not self.recording else None
        return last.seconds + (float(first.times[0]) if first else 0.0)

    def marked(self, flag: str) -> bool:
        """Whether any witness says that the data are ``"simulated"`` or ``"replayed"``."""
        parts = (self.recording, *self.recording.continuations) if self.recording else ()
        witnesses = (self.result, *(part.layout for part in parts))
        return bool(self.session.get(flag)) or any(getattr(witness, flag, False) for witness in witnesses)
