"""The markers and block names of the tasks. They are stored in recordings, so their meaning never changes."""

import json
import math
from collections.abc import Iterable
from typing import Any

from rtscreen.core.markers import BLOCK_END, EYES_CLOSED, PROTOCOL, Marker

VERSION = 1

ATTENTION, ODDBALL, PRACTICE = "attention", "oddball", "practice"
MUSIC, AFTER_MUSIC, NOISE, AFTER_NOISE = "music", "after-music", "noise", "after-noise"
SCORED_BLOCKS = (ATTENTION, ODDBALL)
CLOSED_EYES_BLOCKS = (EYES_CLOSED, MUSIC, AFTER_MUSIC, NOISE, AFTER_NOISE)

TARGET, NONTARGET, STANDARD, DISTRACTOR = "target", "nontarget", "standard", "distractor"

STIMULUS = "stimulus/"  # followed by its kind
PRACTICE_STIMULUS = "practice/"  # another word, so that no program averages these with the real ones
PRESS = "response/press"
TRIAL_END = "trial/end"  # the time to respond is over
CLEAR = "screen/clear"  # the stimulus has left the screen
LATE = "screen/late/"  # followed by a number of frames
INSTRUCTIONS = "screen/instructions"
RATING_ASKED = "screen/rating"
RATING = "rating/"  # followed by the sound, a slash, and 1 to 5
TONE = "sound/tone"
SETUP = "setup/"  # followed by key=value; the latest value holds
WAITING = f"{PROTOCOL}waiting"  # repeated until the session has heard it
PROTOCOL_START = f"{PROTOCOL}start/"  # followed by its name
PROTOCOL_END = f"{PROTOCOL}end/"  # followed by one of the three endings
COMPLETED, ABORTED, FAILED = "completed", "aborted", "failed"
SIMULATED_PARTICIPANT = f"{SETUP}participant=simulated"
REAL_PARTICIPANT = f"{SETUP}participant=person"
NO_SCREEN = "none"  # as the value of setup/screen
_FIRST = (TRIAL_END, BLOCK_END, SETUP)


def in_order(markers: Iterable[Marker]) -> list[Marker]:
    """Sort markers by time. Of those at one moment, which a file may shuffle, endings and set-up go first."""

    def rank(text: str) -> int:
        return next((at for at, word in enumerate(_FIRST) if text.startswith(word)), len(_FIRST))

    return sorted(markers, key=lambda marker: (marker.time, rank(marker.text)))


def setup(markers: Iterable[Marker]) -> dict[str, str]:
    """The latest value of each ``setup/`` key."""
    ours = in_order(marker for marker in markers if marker.text.startswith(SETUP))
    return dict(marker.text.removeprefix(SETUP).partition("=")[::2] for marker in ours)


def number(text: str | None) -> float | None:
    """The number in a marker, if it is one: any program can send markers."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def cleaning(markers: Iterable[Marker]) -> tuple[dict[str, Any], ...]:
    """The cleaning steps that the recorded protocol asked for."""
    try:
        return tuple(map(dict, json.loads(setup(markers).get("cleaning", "[]"))))
    except (ValueError, TypeError, RecursionError):
        return ()
