"""Check what is typed about a participant or a visit, and bring it to the form that is stored."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date

from rtscreen.core.errors import InputError
from rtscreen.core.tables import key, number

HEALTHY, DEPRESSED = "healthy", "depressed"
PERSONAL = ("label", "sex", "age")
QUESTIONNAIRES = {"bdi": ("BDI-II", 63), "phq9": ("PHQ-9", 27), "hamd": ("HAM-D", 52)}  # title, highest total
# The columns of a sessions folder's table, which no score may hide.
COLUMNS = ("file", "person", "label", "sex", "age", "visit", "date", "setup", "condition", "left_out")
RESULT_COLUMNS = ("status", "index", "index_low", "index_high", "model", "simulated")
_SPELLINGS = {"bdi": r"bdi(_?(ii|2))?", "phq9": r"phq_?9", "hamd": r"(ham_?d|hdrs)(_?17)?"}
_LABELS = {HEALTHY: "control volunteer hc", DEPRESSED: "depression mdd patient case"}
_SEXES = {"female": "f w woman", "male": "m man", "other": ""}
_OLDEST, _LONGEST_CODE, _LONGEST_NAME, _LONGEST_REASON = 120, 64, 40, 300

Value = str | float | None


class FieldError(InputError):
    """A wrong entry. The page shows the message beside ``field``."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def folded(text: str) -> str:
    """A code or a visit's name in the form that is compared: trimmed, normalised and without letter case."""
    return unicodedata.normalize("NFC", text.strip()).casefold()


def _text(field: str, what: str, typed: str, longest: int) -> str:
    text = " ".join(typed.split()) if field == "left_out" else typed.strip()
    if len(text) > longest or not text.isprintable():
        raise FieldError(field, f"{what} has at most {longest} letters, on one line. Correct it.")
    return text


def checked_code(typed: str) -> str:
    if not typed.strip():
        raise FieldError(
            "participant", "The participant code is empty. Give one, such as P-017; never a name."
        )
    return _text("participant", "A participant code", typed, _LONGEST_CODE)


def checked_visit(typed: str) -> str:
    return _text("visit", "A visit's name", typed, _LONGEST_NAME)


def checked_reason(typed: str) -> str:
    if not typed.strip():
        raise FieldError("left_out", "Say why this volunteer is left out.")
    return _text("left_out", "A reason", typed, _LONGEST_REASON)


def checked_date(typed: str) -> str:
    with suppress(ValueError):
        if date(1924, 1, 1) <= (day := date.fromisoformat(typed.strip())) <= date.today():
            return day.isoformat()
    raise FieldError("date", f"{typed!r} is not a date up to today. Write it as year-month-day: 2025-03-14.")


def _word(field: str, typed: str, spellings: Mapping[str, str]) -> str:
    for word, others in spellings.items():
        if typed.casefold() in (word, *others.split()):
            return word
    raise FieldError(field, f"The {field} {typed!r} is not known. Give {' or '.join(spellings)}, or nothing.")


def field_name(typed: str) -> str:
    """The stored name of a field or score: "BDI-II" gives "bdi"."""
    name = key(typed)
    name = next((short for short, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name)), name)
    if name in (*COLUMNS, *RESULT_COLUMNS) and name not in (*PERSONAL, "date"):
        raise FieldError(typed, f"{typed!r} is a column that rtscreen fills. Give the score another name.")
    if not 0 < len(name) <= _LONGEST_NAME:
        raise FieldError(
            typed, f"A score needs a name of 1 to {_LONGEST_NAME} letters or digits, such as gad7."
        )
    return name


def checked_value(field: str, typed: str) -> Value:
    """The value to store; None, for empty text, clears the field."""
    if not (text := typed.strip()):
        return None
    if field in ("label", "sex"):
        return _word(field, text, _LABELS if field == "label" else _SEXES)
    if field == "date":
        return checked_date(text)
    value = number(text)
    if field == "age" and (value is None or not 0 < value <= _OLDEST):
        raise FieldError(
            field, f"The age is a number of years, up to {_OLDEST}; never a birth date. Correct it."
        )
    if field in QUESTIONNAIRES:
        title, highest = QUESTIONNAIRES[field]
        if value is None or not (0 <= value <= highest and value.is_integer()):
            raise FieldError(field, f"A {title} total is a whole number from 0 to {highest}, not {text!r}.")
    if value is None:
        raise FieldError(field, f"The score {field} must be a number, not {text!r}.")
    return value


def next_code(codes: Iterable[str]) -> str:
    """The next free code in the pattern of the newest numbered one. ``codes`` are oldest first."""
    numbered = [found for code in codes if (found := re.fullmatch(r"(.*?)([0-9]{1,9})", code))]
    if not numbered:
        return "P-001"
    prefix, digits = numbered[-1].groups()
    highest = max(int(one[2]) for one in numbered if folded(one[1]) == folded(prefix))
    return f"{prefix}{highest + 1:0{len(digits)}}"
