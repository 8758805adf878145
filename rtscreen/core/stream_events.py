"""Gives each event of another program's streams once, with its true code, live and in an XDF file."""

import re
from bisect import bisect_left, insort

from rtscreen.core.markers import Marker
from rtscreen.core.triggers import REST

_SAME_EVENT_S = 0.2  # a marker is stamped by software, some way from the sample that carries its trigger


def event_text(text: str) -> str:
    """A marker stream's text, with Brain Products' forms as plain codes: "mk7=S  2" is "2", and "R 12" is "R12"."""
    text = re.sub(r"^mk\d+=(?=.)", "", text)
    match = re.fullmatch(r"(?:Stimulus/|Response/)?(?:S|(R))(?=.{3}$) *(\d+)", text)
    return f"{match[1] or ''}{match[2]}" if match else text


def _trigger_code(text: str) -> str | None:
    """The code that a trigger channel would show for this marker, if it could show one."""
    match = re.fullmatch(r" *S? *(-?\d{1,18})(\.0*)? *", text)
    return match and (REST if match[1] == "-1" else str(int(match[1])))


class RepeatFilter:
    """Drops the markers that repeat a trigger channel, whose time is the better one. One trigger drops one marker."""

    def __init__(self) -> None:
        self._triggers: dict[str, list[float]] = {}
        self._held: list[Marker] = []

    @staticmethod
    def may_repeat(marker: Marker) -> bool:
        return _trigger_code(marker.text) is not None

    def add_trigger(self, trigger: Marker) -> None:
        """Note an event on a trigger channel. Its return to ``REST`` is one too, since some programs announce it."""
        insort(self._triggers.setdefault(trigger.text, []), trigger.time)

    def release(self, markers: list[Marker], known_until_s: float) -> list[Marker]:
        """The markers that repeat no trigger. One that still could is held until the triggers around it are known."""
        released, waiting, self._held = [], self._held + markers, []
        for marker in waiting:
            if (code := _trigger_code(marker.text)) is None:
                released.append(marker)
            elif marker.time + _SAME_EVENT_S > known_until_s:
                self._held.append(marker)
            else:
                times = self._triggers.get(code, [])
                at = bisect_left(times, marker.time - _SAME_EVENT_S)
                if at < len(times) and times[at] <= marker.time + _SAME_EVENT_S:
                    del times[at]
                else:
                    released.append(marker)
        return released

    def forget(self, before_s: float) -> None:
        """Forget the triggers that no marker can repeat any more."""
        self._triggers = {
            code: times[bisect_left(times, before_s) :]
            for code, times in self._triggers.items()
            if times and times[-1] >= before_s
        }
