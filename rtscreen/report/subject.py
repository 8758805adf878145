"""What a report is about, whether it comes from a session or from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.markers import EYES_CLOSED, Marker
from rtscreen.core.recording import Recording
from rtscreen.recordings.session_files import SessionSummary
from rtscreen.screening.model import Description
from rtscreen.screening.result import Result
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Site
from rtscreen.screening.track import as_rest, eyes_closed
from rtscreen.tasks.results.summary import ProtocolSummary


@dataclass(frozen=True, kw_only=True)
class Subject:
    """The inputs of a report. ``recording`` and ``model`` are None where they can no longer be read.

    ``windows`` is ``(3, windows)``: start and end on the recording's clock, and score (NaN if rejected).
    ``session`` is a session's summary, and is empty for a ``file``, whose name is never printed.
    ``protocol`` holds the task results, where they are scored already. ``folder`` is a session's sessions folder.
    """

    result: Result
    recording: Recording | None
    model: Description | None
    site: Site | None
    windows: np.ndarray
    protocol: ProtocolSummary | None = None
    participant: str = ""
    session: SessionSummary = field(default_factory=SessionSummary)
    file: Path | None = None
    folder: Path | None = None

    @classmethod
    def screened(cls, recording: Recording, screener: Screener, result: Result, **more: Any) -> "Subject":
        """Make the subject of a recording that has just been through ``screener``."""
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
    def whole(self) -> bool:
        """Whether the model scores the measures of a whole protocol, and no windows."""
        return bool(self.model and self.model.inputs.whole)

    @property
    def block(self) -> str:
        """The block whose windows the model scores."""
        return self.model.block if self.model else EYES_CLOSED

    @property
    def in_block(self) -> np.ndarray:
        """Which windows lie inside that block."""
        return eyes_closed(self.windows[0], self.windows[1], as_rest(self.markers, self.block))

    @property
    def scored_signal(self) -> str:
        """What the model scores, in words."""
        if self.whole:
            return "signal in the model’s conditions"
        return "eyes-closed rest" if self.block == EYES_CLOSED else f"signal in the block {self.block}"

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
        """Whether the summary, the result or the recording says that the data are ``"simulated"`` or ``"replayed"``."""
        parts = (self.recording, *self.recording.continuations) if self.recording else ()
        sources = (self.result, *(part.layout for part in parts))
        return bool(self.session.get(flag)) or any(getattr(source, flag, False) for source in sources)
