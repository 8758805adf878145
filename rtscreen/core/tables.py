"""Reads small CSV and xlsx tables, and writes CSV that a spreadsheet opens safely."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from rtscreen.core.documents import private
from rtscreen.core.errors import InputError
from rtscreen.core.text import read_start, read_text

MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "?"})
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30  # rows of title and remarks that may stand above a header
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Table:
    """A table of trimmed text cells. Each row is as long as ``header``; ``lines`` gives its line in the file."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]


def key(heading: str) -> str:
    """A heading without its case and punctuation: " BDI-II " gives "bdi_ii"."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", heading).casefold()).strip("_")


def number(text: str) -> float | None:
    """The value of a cell with a decimal point or comma, or None where it holds no finite number."""
    text = text.strip().replace("−", "-").replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def read_table(path: Path, known: Callable[[str], bool], code_page: str | None = None) -> Table:
    """A CSV, TSV or xlsx table. Its header is the early row with the most headings that are ``known``."""
    start = read_start(path, 4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    readings = sheets(path) if start == b"PK\x03\x04" else _splittings(path, code_page)
    candidates = [
        ((sum(map(known, cells)), sum(map(bool, cells)) > 1), rows, at)
        for rows in readings
        for at, (_, cells) in enumerate(rows[:_HEADER_WITHIN])
    ]
    if not candidates:
        raise InputError(f"{path} is empty. Give a table with a header row.")
    _, rows, at = max(candidates, key=lambda candidate: candidate[0])
    return _squared(path, rows[at][1], rows[at + 1 :])


def _squared(path: Path, header: list[str], body: Rows) -> Table:
    body = [(line, cells) for line, cells in body if cells != header]  # tables pasted one below another
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header's {len(header)}. "
                "Put quotes around any cell that holds the separator, or name the extra column."
            )
    kept = [column for column, heading in enumerate(header) if heading]
    rows = tuple(tuple(cells[column] if column < len(cells) else "" for column in kept) for _, cells in body)
    return Table(tuple(header[column] for column in kept), rows, tuple(line for line, _ in body))


def _filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> Rows:
    trimmed = ((line, [_trim(cell) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in trimmed if any(cells)]


def _trim(cell: Any) -> str:
    return "" if cell is None else re.sub("[\u200b\ufeff]", "", str(cell)).strip()


def _splittings(path: Path, code_page: str | None) -> Iterator[Rows]:
    text = read_text(path, code_page)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield _filled((reader.line_num, cells) for cells in reader)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Look for an open quote.") from None


def sheets(path: Path) -> list[Rows]:
    """The rows of each sheet of an xlsx workbook that are not empty, with their numbers."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write a wrong extent
            return [_filled(enumerate(sheet.iter_rows(values_only=True), 1)) for sheet in book.worksheets]
    except Exception:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise InputError(f"{path} is not a readable Excel workbook. Save it as .xlsx or CSV.") from None


def safe_cell(value: Any) -> str:
    """A cell's text: empty for None and NaN, and never anything that a spreadsheet would run."""
    if isinstance(value, Real):
        return str(value) if math.isfinite(value) else ""
    text = "" if value is None else str(value)
    runs = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs and not _NUMBER.fullmatch(text) else text


def csv_text(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    for row in (header, *rows):
        cells = [safe_cell(value) for value in row]
        # A spreadsheet set to split at semicolons or tabs would start a new cell there.
        risky = re.search("[;\t]", "".join(cells))
        csv.writer(text, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(cells)
    return text.getvalue()


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a new file that only its owner can read. An existing file is an InputError."""
    text = csv_text(header, rows)
    encoding = "utf-8" if text.isascii() else "utf-8-sig"  # Excel needs the mark to see UTF-8
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "x", encoding=encoding, errors="replace", newline="", opener=private) as file:
            file.write(text)
    except OSError as error:
        cause = "it exists already" if path.exists() else error.strerror
        raise InputError(f"Cannot write {path}: {cause}. Choose another name.") from None
