"""Parses the text of a table of samples: its separator, its decimal mark, and the lines above its first row."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median_low

import numpy as np

from rtscreen.core.channels import Channel
from rtscreen.core.errors import InputError
from rtscreen.core.tables import MISSING, number, sheets
from rtscreen.core.text import decode, encoding_of, read_start
from rtscreen.core.units import microvolts_per
from rtscreen.recordings import limits

NOT_EEG = (
    "It is not an EEG recording that rtscreen knows. Give a table of numbers, or a format of the manual's page on "
    "files; nearly every EEG program can export EDF."
)
TOO_SHORT = "It holds fewer than two rows of samples. Give a whole recording."
_SEPARATORS = ("\t", ";", ",", "|", " ")
_BLANK = ' \t\r\n,;|"\0\x1a'  # all that an empty row holds
_LOOK_AT_ROWS = 400
_LONGEST_LINE, _SNIFFED_LETTERS = 2**16, 2**15
_CLOCK = re.compile(r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)\s*([AP]M)?", re.IGNORECASE)

Row = tuple[int, list[str]]  # a line's number and its cells


@dataclass(frozen=True)
class TableText:
    """A parsed table. ``header`` is empty if it has none; ``sample`` holds the first rows of numbers, all as wide."""

    remarks: str
    header: list[str]
    units: list[str]
    sample: list[list[str]]
    rows: Callable[[], Iterator[Row]]
    decimal_comma: bool
    ends_in_mid_line: bool
    place: str = "Line"  # what a row was in the file: "Column" where each channel has a line

    @property
    def width(self) -> int:
        return len(self.sample[0])

    def value(self, cell: str) -> float | None:
        """A cell's number, NaN for an empty cell, and None for text."""
        cell = cell.strip().lstrip("'")
        if re.fullmatch(r"\S?\d{1,3}(\.\d{3})+" if self.decimal_comma else r"\S?\d{1,3}(,\d{3})+", cell):
            cell = re.sub("[.,]", "", cell)
        value = _number(cell)
        return math.nan if value is None and cell.casefold().lstrip("+-") in {*MISSING, "inf"} else value

    def column(self, index: int) -> np.ndarray:
        """A column of the sample, with NaN for all that is not a number."""
        return np.array([self.value(row[index]) for row in self.sample], dtype=float)

    def holds_clock(self, index: int) -> bool:
        return sum(bool(_CLOCK.search(row[index])) for row in self.sample) > len(self.sample) / 2

    def numbers(self, cells: Sequence[str], lines: Sequence[int], strict: bool) -> np.ndarray:
        """One column of many rows. Text is an InputError if ``strict``, else NaN."""
        with suppress(ValueError):
            if not self.decimal_comma:
                return np.array(cells, dtype=float)
            if "." not in (joined := "\n".join(cells)):
                return np.array(joined.replace(",", ".").split("\n"), dtype=float)
        values = [self.value(cell) for cell in cells]
        if strict and None in values:
            at = values.index(None)
            raise InputError(
                f"{self.place} {lines[at]} has '{cells[at][:30]}' in place of a number. Correct or remove it."
            )
        return np.array(values, dtype=float)


@dataclass
class Columns:
    """Column numbers by their use. ``signals`` go with ``channels`` and ``units``."""

    signals: list[int]
    channels: tuple[Channel, ...]
    units: list[str]
    time: int | None = None
    counter: int | None = None  # the amplifier's packet counter
    events: list[int] = field(default_factory=list)
    event_names: dict[str, str] = field(default_factory=dict)  # for codes
    sfreq: float | None = None
    device: str = ""
    simulated: bool = False
    notes: list[str] = field(default_factory=list)


def clock_seconds(cell: str) -> float:
    """The seconds since midnight in a time such as "2017-11-02 12:33:05.090", or NaN."""
    if not (match := _CLOCK.search(cell)):
        return math.nan
    hours, minutes, seconds, half = match.groups()
    if hours is None and seconds.isdecimal():  # 12:33 is hours and minutes, but 33:05.1 is not
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
    return hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))


def _number(cell: str) -> float | None:
    """Parse a number, also with thousands marked where the decimal mark leaves no doubt: 1,234.5 or 1.234,5."""
    if match := re.fullmatch(r"(\S?\d{1,3}(?:([.,' \xa0\u202f’])\d{3})+)((?!\2)[.,]\d+)?", cell.strip()):  # noqa: SIM102
        if match[3] or match[2] not in ".,":
            return number(match[1].replace(match[2], "") + (match[3] or ""))
    return number(cell)


def open_text(path: Path) -> TableText:
    limits.check_loaded(path)
    start = read_start(path, 2**20)
    if start.startswith(b"PK\x03\x04"):
        sheet = max(sheets(path), key=len)
        if _lies_sideways([cells for _, cells in sheet[:_LOOK_AT_ROWS]], len(sheet)):
            return _turned(
                [
                    partial(iter, cells[: max(at for at, cell in enumerate(cells, 1) if cell)])
                    for _, cells in sheet
                ]
            )
        return _analyse(lambda: iter(sheet), ends_in_mid_line=False)
    encoding = encoding_of(start)
    lines = re.split(r"\r\n|\r|\n", start.decode(encoding, "replace"), maxsplit=_LOOK_AT_ROWS)[:_LOOK_AT_ROWS]
    if any("\0" in line.rstrip("\0") for line in lines):
        raise InputError(NOT_EEG)
    lines = [line[:_SNIFFED_LETTERS] for line in lines if line.strip(_BLANK)]
    count, lines = len(lines), lines[len(lines) // 2 :][:20]
    separator = max(
        _SEPARATORS, key=lambda separator: _numbers_per_line([line[:2000] for line in lines], separator)
    )
    if separator == "," and all(
        re.search(r"\d, -?\d+,\d+, ", line) and line.count(".") < 2 for line in lines
    ):
        separator = ", "  # the OpenBCI GUI, where the decimal mark is a comma as well
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4))
        ended = bool(re.search(rb"[\r\n][\0\x1a ]*$", file.read()))
    few_lines = count < _LOOK_AT_ROWS and len(start) < 2**20
    if _lies_sideways([_split(line, separator) for line in lines], count if few_lines else math.inf):
        whole = (line for line in decode(path.read_bytes()).split("\n") if line.strip(_BLANK))
        return _turned(
            [partial(_cells, line, separator) for line in islice(whole, 2 * limits.MAX_CHANNELS)], not ended
        )
    return _analyse(partial(_file_rows, path, encoding, separator), ends_in_mid_line=not ended)


def _lies_sideways(rows: list[list[str]], n_rows: float) -> bool:
    """Whether each row holds a channel: far more numbers than there are rows, or than there can be channels."""
    widest = max(rows, key=len, default=[])
    numbers = sum(_number(cell) is not None for cell in widest[: 2 * limits.MAX_CHANNELS])
    return numbers > limits.MAX_CHANNELS + 50 or numbers > max(100, 4 * n_rows)


def _cells(line: str, separator: str) -> Iterator[str]:
    """The cells of a long line, one at a time, less the empty ones at its end."""
    separator = separator[0]
    pattern = r"\S+" if separator == " " else rf'(?:^|(?<=[{separator}])) *(?:"[^"]*"|[^{separator}]*)'
    return (match[0].strip(' "') for match in re.finditer(pattern, line.rstrip(f" \0{separator}")))


def _turned(lines: list[Callable[[], Iterator[str]]], ends_in_mid_line: bool = False) -> TableText:
    """A table with a line for each channel, as one with a column for each. Short lines above it are remarks."""
    lengths = [sum(1 for _ in cells()) for cells in lines]
    first = next((at for at, length in enumerate(lengths) if length > max(lengths) / 2), 0)
    remarks = [" ".join(cells()) for cells in lines[:first]]
    kept = [
        at
        for at in range(first, len(lines))
        if lengths[at] > 20 or _number(next(lines[at](), "")) is not None
    ]
    limits.check_channels(len(kept))
    if len({lengths[at] for at in kept}) > 1:
        raise InputError(
            f"It has a row for each channel, but they hold from {min(lengths[at] for at in kept)} to {max(lengths)} "
            "cells. If it is cut short, copy it again."
        )

    def rows() -> Iterator[Row]:
        return enumerate(map(list, zip(*(lines[at]() for at in kept), strict=True)), 1)

    text = _analyse(rows, ends_in_mid_line)
    return replace(text, remarks="\n".join([*remarks, text.remarks]), place="Column")


def _split(line: str, separator: str) -> list[str]:
    line = line.strip("\r\n\0\x1a\ufeff")
    if separator == " ":
        line = " ".join(line.split())
    if '"' in line and len(separator) == 1 and len(line) <= _LONGEST_LINE:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _numbers_per_line(lines: list[str], separator: str) -> int:
    counts = [sum(_number(cell) is not None for cell in _split(line, separator)) for line in lines]
    return median_low(counts or [0])


def _file_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    with path.open(encoding=encoding, errors="replace") as file:
        for line_number, line in enumerate(iter(partial(file.readline, 2**20), ""), 1):
            if line.strip(_BLANK):
                yield line_number, _split(line, separator)


def _analyse(all_rows: Callable[[], Iterator[Row]], ends_in_mid_line: bool) -> TableText:
    rows = []
    for _, cells in islice(all_rows(), _LOOK_AT_ROWS):
        if sum(_number(cell) is not None for cell in cells[limits.MAX_CHANNELS :][:100]) > 50:
            raise InputError(
                f"It has {len(cells)} columns; rtscreen reads up to {limits.MAX_CHANNELS} channels. "
                "Save it with one row per sample, or with nothing above the rows of the channels."
            )
        rows.append([cell.strip() for cell in cells])
    first = _first_row_of_numbers(rows)
    above, body = rows[:first], [row for row in rows[first:] if not is_remark(row)]
    if len(body) < 2:
        raise InputError(TOO_SHORT)
    filled = median_low([sum(map(bool, row)) for row in body])
    units = above.pop() if len(above) > 1 and _is_units(above[-1]) else []
    headers = [row for row in above if sum(map(bool, row)) >= 0.7 * filled and not _is_setting(row)]
    header = [headers[-1][0].lstrip("%# "), *headers[-1][1:]] if headers else []
    if not header and len(body) > 1 and not any(map(_number, body[0])):  # zeros in place of a header
        first, body = first + 1, body[1:]
    width = len(header) or median_low([len(row) for row in body])
    cells = [cell for row in body[:50] for cell in row if _number(cell) is not None]
    marks = [re.sub(r"[^.,]", "", cell)[-1:] for cell in cells]
    return TableText(
        remarks="\n".join(" ".join(row) for row in above),
        header=header,
        units=(units + [""] * width)[:width],
        sample=[(row + [""] * width)[:width] for row in body],
        rows=lambda: islice(all_rows(), first, None),
        decimal_comma=marks.count(",") > marks.count("."),
        ends_in_mid_line=ends_in_mid_line,
    )


def _first_row_of_numbers(rows: list[list[str]]) -> int:
    later = rows[len(rows) // 2 :][:20]
    columns = [
        column
        for column in range(max(map(len, later), default=0))
        if sum(column < len(row) and _number(row[column]) is not None for row in later) > len(later) / 2
    ]
    for at, row in enumerate(rows if columns else []):
        cells = [row[column] for column in columns if column < len(row)]
        numbers = [cell for cell in cells if _number(cell) is not None]
        counting = len(numbers) > 1 and numbers in ([str(n + k) for n in range(len(numbers))] for k in (0, 1))
        # Channels may be headed 1, 2, 3. A row of mostly numbers is otherwise data, however faulty.
        counting &= at == 0 or sum(map(bool, rows[at - 1])) < len(numbers)
        if len(numbers) > len(columns) / 2 and not counting and not is_remark(row):
            return at
    raise InputError(NOT_EEG)


def is_remark(row: list[str]) -> bool:
    """Whether a line is a comment, as opposed to a spreadsheet's #VALUE! in the first column."""
    return row[0].startswith(("%", "#")) and not re.fullmatch(r"#[A-Z/0]+[!?]?", row[0])


def _is_setting(row: list[str]) -> bool:
    """Whether a comment line states a setting, as opposed to a header behind a comment sign."""
    return is_remark(row) and bool(re.search(r"[=:]|openbci", " ".join(row), re.IGNORECASE))


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.casefold() not in MISSING]
    units = [cell for cell in filled if microvolts_per(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return len(units) >= len(filled) / 2
