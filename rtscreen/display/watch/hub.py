"""The messages that all viewers share. A viewer owns only a cursor, so a stalled one costs no memory."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from rtscreen.core.documents import plain, to_json

_MOST_FRAMES, _MOST_FRAME_BYTES = 300, 6 << 20  # either is over 20 s of 64 channels at 1 kHz
_MOST_UNANSWERED = 4  # states sent to a viewer that has not answered: a second's worth


def quick_json(content: Any) -> str:
    """As ``to_json``, but it converts value by value only where there is a NaN."""
    try:
        return json.dumps(content, allow_nan=False, default=plain)
    except ValueError:
        return to_json(content)


@dataclass(eq=False)
class Viewer:
    """One connected page, which answers each state it is sent. Any thread calls ``wake`` when there may be news.

    A page that is not ``trusted`` has no token. ``shows`` is the family of measures on its map: "" while it has
    neither map nor spectrum on the screen, and None if it does not say.
    """

    wake: Callable[[], None]
    trusted: bool = True
    shows: str | None = None
    unanswered: int = 0
    next_frame: int = 0
    seen: dict[str, str] = field(default_factory=dict)


class Hub:
    """Keeps the latest message of each kind, and the latest frames."""

    def __init__(self) -> None:
        self.viewers: tuple[Viewer, ...] = ()
        self.watched = threading.Event()
        self._lock = threading.Lock()
        self._latest: dict[str, str] = {}
        self._frames: deque[bytes] = deque()
        self._frame_bytes = self._frames_ever = 0
        self._heard_at = -float("inf")
        self._private = False

    def join(self, viewer: Viewer) -> None:
        with self._lock:
            self.viewers = (*self.viewers, viewer)
            self._heard_at = time.monotonic()
            self.watched.set()

    def leave(self, viewer: Viewer) -> None:
        with self._lock:
            self.viewers = tuple(other for other in self.viewers if other is not viewer)
            if not self.viewers:
                self.watched.clear()

    def answered(self, viewer: Viewer, looking: bool) -> None:
        viewer.unanswered = max(0, viewer.unanswered - 1)
        if looking:
            self._heard_at = time.monotonic()

    @property
    def unseen_s(self) -> float:
        """How long since a page last said that it is on someone's screen."""
        return time.monotonic() - self._heard_at

    @property
    def shown_families(self) -> set[str | None]:
        """The families of measures that some viewer shows, with None for one that wants them all."""
        return {viewer.shows for viewer in self.viewers} - {""}

    def post(self, kind: str, content: dict[str, Any]) -> None:
        text = quick_json({"type": kind, **content})
        with self._lock:
            self._latest[kind] = text

    def post_frame(self, frame: bytes) -> None:
        with self._lock:
            self._frames.append(frame)
            self._frames_ever += 1
            self._frame_bytes += len(frame)
            while len(self._frames) > _MOST_FRAMES or self._frame_bytes > _MOST_FRAME_BYTES:
                self._frame_bytes -= len(self._frames.popleft())

    def clear(self, private: bool = False) -> None:
        """Start afresh. Of what is posted while ``private``, a viewer without the token gets a bare state alone."""
        with self._lock:
            self._private = private
            self._latest.clear()
            self._frames.clear()
            self._frame_bytes = 0

    def wake(self) -> None:
        for viewer in self.viewers:
            viewer.wake()

    def news(self, viewer: Viewer) -> list[str | bytes]:
        """Return the messages that ``viewer`` has not had: none while it lags, so that it never shows old numbers."""
        if viewer.unanswered >= _MOST_UNANSWERED:
            return []
        with self._lock:
            texts = {kind: text for kind, text in self._latest.items() if viewer.seen.get(kind) is not text}
            frames = list(islice(reversed(self._frames), self._frames_ever - viewer.next_frame))
            viewer.next_frame = self._frames_ever
            hidden = self._private and not viewer.trusted
        viewer.seen |= texts
        viewer.unanswered += "state" in texts
        if hidden:
            return [_bare(texts["state"])] if "state" in texts else []
        return [*texts.values(), *reversed(frames)]


def _bare(state: str) -> str:
    told = {
        key: value
        for key, value in json.loads(state).items()
        if key in ("type", "closing", "folder", "crash")
    }
    return json.dumps(told | {"step": "private", "session": None, "record": None})
