"""Finds what the columns of a table hold: by their headings, or by the program that wrote it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtscreen.core.channels import Channel, identify
from rtscreen.core.errors import InputError
from rtscreen.core.tables import key, number
from rtscreen.core.units import microvolts_per
from rtscreen.recordings.formats.table.boards import board_columns
from rtscreen.recordings.formats.table.enobio import enobio_columns, is_enobio
from rtscreen.recordings.formats.table.text import Columns, TableText
from rtscreen.recordings.source import FileHints

_TIME = re.compile(
    r"(^|_)(time|times|timestamps?|datetime|zeit|temps|tiempo)(_|$)|^(t|ts|date)(_[mµμu]?s(ec)?)?$"
)
_SECONDS = re.compile(r"(milli)?seconds?|m?secs?|ms")
_COUNTER = re.compile(
    r"(eeg_)?(sample|samples|index|idx|n|no|nr|row|counter|packet|unnamed_0|)(_?(index|num|number|no|id))?"
)
_EVENTS = re.compile(r"marker|event|trig|^trg|^stim|^sti_|annotation|^elements$")
_NUMBERED = re.compile(r"((eeg|exg|raw|ch|chan|channel|electrode|kanal|col|column|v|[a-h])_?){0,4}\d*(_raw)?")
_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\b(?:sfreq|srate|fs)\b)[^\d\n]{0,12}(\d+(?:[.,]\d+)?) *(k?)",
    re.IGNORECASE,
)


def find_columns(path: Path, text: TableText, hints: FileHints) -> Columns:
    openbci = re.search(r"%\s*(OpenBCI|OBCI)", text.remarks) or "EXG Channel 0" in text.header
    unix = [column for column in range(text.width) if _holds_unix_time(text, column)]
    if openbci:
        columns = _openbci(text, unix)
    elif not hints.board and is_enobio(path, text, unix):
        columns = enobio_columns(path, text, hints)
    elif hints.board or (not text.header and unix and unix[0] > 1):
        columns = board_columns(text, unix, hints) or _headerless(text, unix)
    else:
        columns = _headed(text) if text.header else _headerless(text, unix)
    if match := _RATE.search(text.remarks):
        columns.sfreq = (number(match[1]) or 0) * (1000 if match[2] else 1) or None
    return columns


def _holds_numbers(text: TableText, column: int) -> bool:
    cells = [row[column] for row in text.sample if row[column]]
    return sum(text.value(cell) is not None for cell in cells) > len(cells) / 2


def _holds_unix_time(text: TableText, column: int) -> bool:
    values = text.column(column)
    values = values[np.isfinite(values) & (values != 0)]
    return len(values) > 0 and values.min() > 9e8 and np.ptp(values) < 1e-3 * values.min()


def _rises_evenly(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool((np.abs(steps - np.median(steps)) < 0.6 * np.median(steps)).mean() > 0.9)


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?)(?:\s*[(\[](.*)[)\]]|[\s_/](\w+))", heading)
    unit = match and (match[2] or match[3])
    return (match[1], unit) if match and unit and microvolts_per(unit) else (heading, "")


def _headed(text: TableText) -> Columns:
    keys = [key(heading) for heading in text.header]
    numeric = [column for column in range(text.width) if _holds_numbers(text, column)]
    timed = [column for column, name in enumerate(keys) if _TIME.search(name) or _SECONDS.fullmatch(name)]
    clocks = [column for column in range(text.width) if text.holds_clock(column)]
    unnamed = [column for column in numeric if not keys[column] and _rises_evenly(text.column(column))]
    times = [column for column in timed if column in numeric] + clocks
    times += [column for column in unnamed if (text.column(column) % 1).any()]
    events = [column for column, name in enumerate(keys) if _EVENTS.search(name) and column not in timed]
    counters = [column for column in numeric if _COUNTER.fullmatch(keys[column])]
    signals = [column for column in numeric if column not in (*timed, *events, *counters)]
    headings = [_name_and_unit(text.header[column]) for column in signals]
    units = [unit or text.units[column] for column, (_, unit) in zip(signals, headings, strict=True)]
    channels = identify([name for name, _ in headings], units=units)
    channels = tuple(
        replace(channel, label=text.header[column], kind=channel.kind if _is_electrode(channel) else "other")
        for column, channel in zip(signals, channels, strict=True)
    )
    columns = Columns(signals, channels, units, times[0] if times else None, events=events)
    if {"right_aux", "raw_tp9"} & set(keys):  # muse-lsl and Mind Monitor, which both write microvolts
        columns.device = "Muse"
        columns.units = [
            unit or "µV" * (channel.kind == "eeg") for unit, channel in zip(units, channels, strict=True)
        ]
    return columns


def _is_electrode(channel: Channel) -> bool:
    """Whether a column keeps its kind. A table may hold anything, so EEG must be headed like an electrode."""
    if channel.kind != "eeg" or channel.located:
        return True
    name = channel.name.partition("#")[0]
    return bool(_NUMBERED.fullmatch(key(name))) or identify([name.partition("-")[0]])[0].located


def _headerless(text: TableText, unix: list[int]) -> Columns:
    numeric = [column for column in range(text.width) if _holds_numbers(text, column)]
    rising = [column for column in numeric[:2] if _rises_evenly(text.column(column))]
    counters = [column for column in numeric[:2] if (np.diff(text.column(column)) == 1).mean() > 0.9]
    clocks = [column for column in range(text.width) if text.holds_clock(column)]
    times = unix + clocks + [column for column in rising if column not in counters]
    signals = [column for column in numeric if column not in times + counters]
    channels = identify([str(row + 1) for row in range(len(signals))])
    columns = Columns(signals, channels, [""] * len(signals), times[0] if times else None)
    left_out = ", ".join(str(column + 1) for column in sorted({*times, *counters}))
    word = "column" if text.place == "Line" else "row"
    columns.notes.append(
        f"There is no header: {len(signals)} {word}s are read as EEG"
        + (f", and {word} {left_out} as time or sample number." if left_out else ".")
    )
    return columns


def _openbci(text: TableText, unix: list[int]) -> Columns:
    """The OpenBCI GUI's columns: a counter, EEG in µV, further inputs, times. No headings before version 5."""
    keys = [key(heading) for heading in text.header]
    clocks = [column for column in range(text.width) if text.holds_clock(column)]
    inputs = [
        column for column in range(1, text.width) if _holds_numbers(text, column) and column not in unix
    ]
    stated = re.search(r"Number of channels\D*(\d+)", text.remarks)
    headed = sum(name.startswith(("exg", "eeg")) for name in keys)
    count = headed or (int(stated[1]) if stated else max(n for n in (0, 4, 8, 16) if n <= len(inputs)))
    if not 0 < count <= len(inputs):
        raise InputError(
            f"Its header claims {count} channels, but it has {len(inputs)} columns. Copy it again."
        )
    labels = text.header[1 : count + 1] or [f"EXG Channel {row}" for row in range(count)]
    motion = [column for column, name in enumerate(keys) if name.startswith("accel")]
    events = [column for column, name in enumerate(keys) if "marker" in name]
    if not keys and unix and unix[0] + 1 in inputs:
        events = [unix[0] + 1]  # BrainFlow's order, which the GUI follows from version 5
    return Columns(
        inputs[:count] + motion,
        identify(labels + [text.header[column] for column in motion]),
        ["µV"] * count + [""] * len(motion),
        time=next(iter(unix + clocks), None),
        counter=0,
        events=events,
        device="OpenBCI",
        simulated="synthetic" in text.remarks.lower(),
    )
