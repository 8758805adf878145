"""Reads text files in any usual encoding: with a byte-order mark, in UTF-16, or in a Windows code page."""

import codecs
import locale
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtscreen.core.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20
CODE_PAGES = tuple(f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950))
_MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with ``start``, which may end inside a character."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if abs(even - odd) > len(start[:2000]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    faults, letters = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    if faults <= letters / 5:  # a stray byte does not make it another encoding
        return "utf-8"
    return _local_code_page() or CODE_PAGES[0]


def _local_code_page() -> str | None:
    """The code page to assume, since no file states its own. On Windows it is this computer's."""
    local = locale.getencoding().lower()
    return local if local in CODE_PAGES else None


def decode(raw: bytes, code_page: str | None = None) -> str:
    """The text of a whole file, with ``\\n`` for every line end. ``code_page`` applies unless it is Unicode."""
    encoding = encoding_of(raw + b"\n")
    text = raw.decode(code_page if code_page and encoding in CODE_PAGES else encoding, errors="replace")
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def utf8_or_windows(read: Callable[[], str]) -> str:
    """The text that ``read`` decodes as UTF-8, or else the same bytes as a program on Windows may send them."""
    try:
        return read()
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", errors="replace")


def read_start(path: Path, size: int) -> bytes:
    """Up to ``size`` bytes of a file, or an InputError that says why there are none."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its rights.") from None


def read_text(path: Path, code_page: str | None = None) -> str:
    """The decoded text of a list, table or settings file."""
    raw = read_start(path, MAX_TEXT_BYTES + 1)
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {MAX_TEXT_BYTES >> 20} MB, too large for a list. Check the path.")
    text = decode(raw, code_page)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check the path, or save it as plain text.")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text, raw = read_text(path), read_start(path, MAX_TEXT_BYTES)
    # Western languages have few accented letters in a row. Others would be shown to people as nonsense.
    if encoding_of(raw) in CODE_PAGES and not _local_code_page() and re.search(rb"[\x80-\xff]{4}", raw):
        raise InputError(f"{path} is in a code page that cannot be told from its text. Save it as UTF-8.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be settings. Check the path.") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        raise InputError(f"{path} is not valid TOML: {error}. {_toml_remedy(line)}") from None


def _toml_remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Replace the curly quotes with straight ones (").'
    if "\\" in line:
        return "Write a path with backslashes in single quotes, or with forward slashes."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point, not a comma."
    if "\xa0" in line:
        return "Replace the no-break space with a plain one."
    return 'Write each setting as name = value, with text in "quotes" and true or false in lower case.'
