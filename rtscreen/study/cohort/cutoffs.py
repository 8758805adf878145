"""Makes two classes from a score, by cut-offs such as ">13" and "<7"."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass

from rtscreen.core.errors import InputError
from rtscreen.core.tables import number

_TESTS = {">": operator.gt, "≥": operator.ge, "<": operator.lt, "≤": operator.le}
_TESTS |= {"=": operator.eq, "≠": operator.ne}
_OPPOSITES = dict(zip("><≥≤=≠", "≤≥<>≠=", strict=True))
_SPELLINGS = {">=": "≥", "<=": "≤", "==": "=", "!=": "≠", "": "="}


@dataclass(frozen=True)
class Cutoff:
    sign: str
    limit: float

    @classmethod
    def parse(cls, text: str, option: str) -> "Cutoff":
        sign, rest = re.split(r"(?![<>=!≥≤≠])", text.strip(" '\""), maxsplit=1)  # cmd.exe leaves the quotes
        sign, limit = _SPELLINGS.get(sign, sign), number(rest)
        if sign not in _TESTS or limit is None:
            raise InputError(
                f"{option} {text!r} is not a cut-off. Write >, >=, <, <= or = and a number, in quotes: '>13'."
            )
        return cls(sign, limit)

    def holds(self, score: float) -> bool:
        return _TESTS[self.sign](score, self.limit)

    def opposite(self) -> "Cutoff":
        return Cutoff(_OPPOSITES[self.sign], self.limit)

    def overlaps(self, other: "Cutoff") -> bool:
        low, high = sorted((self.limit, other.limit))
        return any(
            self.holds(at) and other.holds(at) for at in (low - 1, low, (low + high) / 2, high, high + 1)
        )


def classes_from_scores(
    places: Mapping[str, str], column: str, cases: str | None, controls: str | None
) -> tuple[dict[str, int], tuple[str, str], tuple[str, ...]]:
    """The label of each cell's text, the names of the two classes, and a note. ``places`` say where each stands.

    A score that meets neither cut-off gets no label. With one cut-off, all other scores make the other class.
    """
    one = Cutoff.parse(*((str(controls), "--controls") if cases is None else (cases, "--cases")))
    one = one.opposite() if cases is None else one
    zero = one.opposite() if controls is None else Cutoff.parse(controls, "--controls")
    control, case = (f"{column} {cutoff.sign} {cutoff.limit:g}" for cutoff in (zero, one))
    if one.overlaps(zero):
        raise InputError(f"A score can be both {case} and {control}. Give --cases and --controls no overlap.")
    labels = {}
    for text, place in places.items():
        if (score := number(text)) is None:
            raise InputError(f"{place}: {column} is '{text}', not a number. Correct it, or leave it empty.")
        if one.holds(score) or zero.holds(score):
            labels[text] = int(one.holds(score))
    if not labels:
        raise InputError(f"Nobody has {case} or {control}. Check the column and the cut-offs.")
    return labels, (control, case), (f"Cases have {case}, and controls {control}.",)
