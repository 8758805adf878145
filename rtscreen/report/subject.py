"""What a report is about, whether it comes from a session or from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtscreen.core.recording import Recording
from rtscreen.screening.model import Description
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Site


@dataclass(frozen=True, kw_only=True)
class Subject:
    """``recording`` and ``model`` are None where they can no longer be read; the rest is still reported.

    ``windows`` is ``(3, windows)``: start and end on the recording's clock, and score (NaN if rejected).
    ``session`` is a session's summary, and is empty for a file from elsewhere.
    """

    result: Result
    recording: Recording | None
    model: Description | None
    site: Site | None
    windows: np.ndarray
    session: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def screened(cls, recording: Recording, screener: Screener, result: Result) -> "Subject":
        """A recording that has just been through ``screener``."""
        return cls(
            result=result,
            recording=recording,
            model=screener.model.description,
            site=screener.site,
            windows=np.array(screener.track.columns()),
        )

    def marked(self, flag: str) -> bool:
        """Whether any witness says that the data are ``"simulated"`` or ``"replayed"``."""
        parts = (self.recording, *self.recording.continuations) if self.recording else ()
        witnesses = (self.result, *(part.layout for part in parts))
        return bool(self.session.get(flag)) or any(getattr(witness, flag, False) for witness in witnesses)
