"""The scene that the page shows: a running session, or a past one played back."""

from typing import Any

from rtscreen.display.watch.playback import Playback
from rtscreen.live.session import PREPARING, Session
from rtscreen.screening.windows import Windower


class LiveScene:
    """The scene of a running session, which it only reads."""

    def __init__(self, session: Session) -> None:
        self.session, self._screener = session, session.analysis.screener
        self.inputs, self.site = self._screener.model.inputs, self._screener.site
        self.ring, self.history = session.acquisition.ring, session.analysis.history
        if session.protocol and session.protocol.cleaning:
            self.inputs = self.inputs.model_copy(update={"cleaning": session.protocol.cleaning})

    @property
    def windower(self) -> Windower:
        return self._screener.windower

    def status(self) -> dict[str, Any]:
        """The session's state for the page. ``origin`` is the first sample's time, and ``seconds`` the time since."""
        session, acquisition = self.session, self.session.acquisition
        result = session.analysis.progress.result
        return {
            "id": session.files.recording.stem,
            "participant": session.plan.participant,
            "origin": acquisition.first_time,
            "seconds": acquisition.seconds,
            "duration_s": session.plan.duration_s,
            "samples_lost": acquisition.samples_lost,
            "paused": session.paused,
            "alarms": session.alarms(),
            "notes": session.notes,
            "preparing": PREPARING * session.preparing,
            "unsupported": self._screener.unsupported,
            "index": result.index,
            "usable_s": result.usable_seconds,
            "fitting": session.fitting.status(),
            "protocol": session.protocol_status(),
        }


Scene = LiveScene | Playback  # the feed reads either from any thread; a new ``ring`` starts the traces afresh
