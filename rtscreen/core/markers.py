"""Markers, blocks, and the marker texts that rtscreen defines. These texts are stored in recordings."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from rtscreen.core.eye_words import EYES_CLOSED, EYES_OPEN, EyeWord, eye_word

BLOCK_START = "block/start/"  # followed by the block's name
BLOCK_END = "block/end/"
PROTOCOL = "protocol/"  # starts the markers of a protocol, in whose session only blocks count
PAUSE = "session/pause"
RESUME = "session/resume"
NOTE = "note/"  # followed by what the operator typed
GAP = "gap/"  # followed by the number of samples lost; stamped like the first sample after the gap
STREAM_END = "stream/end"  # stamped like the last sample of a source that has finished
IMPEDANCE, CAP_CHECK = "impedance/", "cap-check/"  # start the markers of core.impedance and core.cap_steps
EDIT = "edit/"  # starts the markers that stand for a reviewer's edits
EDIT_REST_START, EDIT_REST_END = f"{EDIT}rest/start", f"{EDIT}rest/end"  # of a stretch marked as eyes closed
EDIT_BAD, EDIT_ELECTRODE = f"{EDIT}bad", f"{EDIT}bad-electrode/"  # with a duration; followed by a name

_SHORTEST_BLOCK_S = 5.0  # a shorter duration is that of a cue, not of the state that it asks for
# Marks of one state are a repeated event if there are so many, at most so far apart. The limits are not round,
# so that the rounding of a clock never decides.
_LEAST_REPEATS, _SLOWEST_REPEAT_S, _SHORTEST_PAUSE_S, _PAUSE_STEPS = 5, 15.3, 3.07, 2.47
_TWO_LETTER_CODE = re.compile(r"(?!EC|EO|HV|PS)([A-Z]{2}|[A-F]\d|\d[A-F])")  # HV and PS are clinicians' words
_MOST_INITIALS = 20


@dataclass(frozen=True)
class Marker:
    """An event, in seconds on the clock of the samples.

    Only files state a ``duration``. Where that ends a block, the reader adds an ``implied`` marker, which is no
    event of the file, so that streams and the pipeline need nothing but times and texts.
    """

    time: float
    text: str
    duration: float = field(default=0.0, repr=False, compare=False)
    implied: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Block:
    """A named, unpaused stretch of a session. ``end`` is infinite while it lasts."""

    name: str
    start: float
    end: float


EyeMark = tuple[float, EyeWord]


def shapes_blocks(marker: Marker) -> bool:
    """Whether ``blocks`` may need this marker."""
    text = marker.text
    own = text.startswith((BLOCK_START, BLOCK_END, PROTOCOL)) or text in (PAUSE, RESUME)
    own = own or text in (EDIT_REST_START, EDIT_REST_END)
    return own or bool(_eye_word(marker) or _TWO_LETTER_CODE.fullmatch(text))


def has_blocks(markers: Iterable[Marker]) -> bool:
    markers = list(markers)
    return _has_own_blocks(markers) or bool(_eye_marks(markers) or _marked_rest(markers))


def assumes_rest(markers: Iterable[Marker]) -> bool:
    """Whether unmarked signal is taken as eyes-closed rest: with no blocks, or only single marks of open eyes."""
    markers = list(markers)
    if _has_own_blocks(markers) or _marked_rest(markers):
        return False
    marks = _eye_marks(markers)
    only_open = all(word.state == EYES_OPEN for _, word in marks)
    return only_open and not any(_repeat_step_s(times) for _, times, _ in _runs(marks))


def blocks(markers: Iterable[Marker]) -> list[Block]:
    """The blocks that the markers describe, in order; a pause splits a block in two.

    A block lasts until its end or the next start. Without rtscreen's own block markers, words such as
    "Eyes Closed" start and end them. See ``assumes_rest`` for what is unmarked. A stretch that a reviewer
    marked as eyes closed outranks all else.
    """
    ordered = sorted(markers, key=lambda marker: marker.time)
    found = _recorded_blocks(ordered)
    for rest in _marked_rest(ordered):
        found = _with_block(found, rest)
    return found


def _marked_rest(markers: list[Marker]) -> list[Block]:
    starts, ends = (
        sorted(marker.time for marker in markers if marker.text == text)
        for text in (EDIT_REST_START, EDIT_REST_END)
    )
    return [Block(EYES_CLOSED, *span) for span in zip(starts, [*ends, math.inf], strict=False)]


def _with_block(found: list[Block], new: Block) -> list[Block]:
    """Lay a block over others: it joins those of its name that it touches, and cuts into the rest."""
    same = [one for one in found if one.name == new.name and one.start <= new.end and one.end >= new.start]
    new = Block(new.name, min(one.start for one in (new, *same)), max(one.end for one in (new, *same)))
    parts = [Block(one.name, one.start, min(one.end, new.start)) for one in found]
    parts += [Block(one.name, max(one.start, new.end), one.end) for one in found]
    return sorted((one for one in (new, *parts) if one.start < one.end), key=lambda one: one.start)


def _recorded_blocks(ordered: list[Marker]) -> list[Block]:
    unmarked = EYES_CLOSED if assumes_rest(ordered) else None
    if not _has_own_blocks(ordered):
        holds = [marker for marker in ordered if marker.text in (PAUSE, RESUME)]
        ordered = sorted([*_as_block_markers(_eye_marks(ordered)), *holds], key=lambda marker: marker.time)
    found = []
    name, since, paused = unmarked, -math.inf, False
    for marker in ordered:
        after = name, paused
        if marker.text.startswith(BLOCK_START):
            after = marker.text.removeprefix(BLOCK_START), paused
        elif marker.text == f"{BLOCK_END}{name}":
            after = unmarked, paused
        elif marker.text in (PAUSE, RESUME):
            after = name, marker.text == PAUSE
        if after != (name, paused):
            if name is not None and not paused:
                found.append(Block(name, since, marker.time))
            (name, paused), since = after, marker.time
    if name is not None and not paused:
        found.append(Block(name, since, math.inf))
    return found


def implied_ends(markers: Iterable[Marker]) -> list[Marker]:
    """A marker for the end of each stretch that annotations of the eyes give a duration."""
    ends: dict[str, list[float]] = {}
    for marker in sorted(markers := list(markers), key=lambda marker: marker.time):
        if (word := _eye_word(marker)) and not word.ends and marker.duration >= _SHORTEST_BLOCK_S:
            own, end = ends.setdefault(word.state, []), marker.time + marker.duration
            own.append(max(own.pop(), end) if own and marker.time < own[-1] + 0.1 else end)
    meant = set() if _has_own_blocks(markers) else {word.state for _, word in _eye_marks(markers)}
    return [
        Marker(end, BLOCK_END + state, implied=True)
        for state in ends
        if state in meant
        for end in ends[state]
    ]


def _has_own_blocks(markers: Iterable[Marker]) -> bool:
    return any(marker.text.startswith((BLOCK_START, PROTOCOL)) for marker in markers)


def _eye_word(marker: Marker) -> EyeWord | None:
    return None if marker.text.startswith((NOTE, IMPEDANCE, CAP_CHECK, EDIT)) else eye_word(marker.text)


def _eye_marks(markers: list[Marker]) -> list[EyeMark]:
    """The markers that do speak of the eyes, in order, with an end before a start at the same time.

    "EC" is a trigger code among other two-letter codes, unless a few of "EC" and "EO" alternate. A bare "open"
    needs a bare "closed" beside it, and the reverse.
    """
    found = [(marker, word) for marker in markers if (word := _eye_word(marker))]
    initials = [word.state for _, word in found if word.form == "initials"]
    codes = {marker.text for marker in markers if _TWO_LETTER_CODE.fullmatch(marker.text)}
    bare = " ".join(marker.text.lower() for marker, word in found if word.form == "bare")
    meant = {
        "phrase": True,
        "initials": len(codes) < 2 or (len(set(initials)) == 2 and len(initials) <= _MOST_INITIALS),
        "bare": "closed" in bare and "open" in bare,
    }
    marks = [(marker.time, word) for marker, word in found if meant[word.form]]
    marks.sort(key=lambda mark: (mark[0], not mark[1].ends, mark[1].state))
    return marks if any(not word.ends for _, word in marks) else []


def _runs(marks: list[EyeMark]) -> Iterator[tuple[str, list[float], float]]:
    """Each run of marks of one state: the state, their times, and when an end or the other state follows."""
    state, times = "", list[float]()
    for time, word in marks:
        if times and (word.state == state) == word.ends:
            yield state, times, time
            times = []
        if not word.ends and (not times or time > times[-1] + 1e-3):
            state = word.state
            times.append(time)
    if times:
        yield state, times, math.inf


def _repeat_step_s(times: list[float]) -> float | None:
    """The usual time from one mark to the next, if they are a repeated event. Several series may interleave."""
    if len(times) < _LEAST_REPEATS:
        return None
    steps = sorted(later - earlier for earlier, later in pairwise(times))
    step_s = steps[(len(steps) - 1) * 3 // 4]
    return step_s if step_s <= _SLOWEST_REPEAT_S else None


def _as_block_markers(marks: list[EyeMark]) -> Iterator[Marker]:
    """Starts and ends of blocks. That of a repeated event ends one step after the repeats pause."""
    for state, times, end in _runs(marks):
        yield Marker(times[0], BLOCK_START + state)
        if step_s := _repeat_step_s(times):
            for last, following in pairwise([*times, end]):
                if following - last > max(_SHORTEST_PAUSE_S, _PAUSE_STEPS * step_s):
                    yield Marker(last + step_s, BLOCK_END + state)
                    if following < end:
                        yield Marker(following, BLOCK_START + state)
        if end < math.inf:
            yield Marker(end, BLOCK_END + state)
