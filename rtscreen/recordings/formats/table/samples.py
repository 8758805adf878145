"""Reads tables of samples: the OpenBCI GUI, BrainFlow, muse-lsl, Mind Monitor, or any with a column per channel."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.tables import MISSING, key
from rtscreen.recordings import limits
from rtscreen.recordings.events import code
from rtscreen.recordings.formats.table.headings import find_columns
from rtscreen.recordings.formats.table.text import (
    NOT_EEG,
    TOO_SHORT,
    Columns,
    Row,
    TableText,
    clock_seconds,
    is_remark,
    open_text,
)
from rtscreen.recordings.references import reference_remark, with_references
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import Stretch, lost_between, rough_period, settle_rate, stamped, unix_seconds

_SLOWEST_RAW_HZ = 30
_ROWS_AT_ONCE = 4096
_TIME_UNITS = {
    "s|secs?|seconds?": 1.0,
    "ms|msec|millis(econds?)?": 1e-3,
    "[uμ]s|microseconds?": 1e-6,
    "ns": 1e-9,
}


def open_table(path: Path, hints: FileHints) -> OpenedFile:
    text = open_text(path)
    columns = find_columns(path, text, hints)
    if not columns.signals:
        raise InputError(NOT_EEG)
    limits.check_channels(len(columns.signals))
    if not hints.named and not any(channel.kind == "eeg" for channel in columns.channels):
        raise InputError(
            f"It is not EEG: no column is headed like an electrode ({', '.join(text.header[:8])}). "
            f"If it is, name its {len(columns.signals)} columns of samples with --channels."
        )
    values, stamps, counter, events = _load(text, columns)
    sfreq, lost = _timing(text, columns, stamps, hints)
    lost = _counted_losses(counter) | lost
    edges = [0, *sorted(lost), values.shape[1]]
    onsets = np.cumsum([0, *(lost[at] for at in edges[1:-1])]) + edges[:-1]
    stretches = [
        Stretch.regular(start, stop, onset / sfreq, sfreq)
        for (start, stop), onset in zip(pairwise(edges), onsets, strict=True)
    ]
    homes = np.searchsorted(edges[1:-1], [sample for sample, _ in events], side="right")
    markers = [Marker(stretches[home].time(at), word) for home, (at, word) in zip(homes, events, strict=True)]

    def blocks() -> Iterator[np.ndarray]:
        size = block_samples(sfreq, len(values))
        return (values[:, start : start + size].copy() for start in range(0, values.shape[1], size))

    channels = with_references(columns.channels, reference_remark(text.remarks))
    source = OpenedFile(sfreq, channels, columns.units, blocks, stretches, markers, columns.notes)
    source.device, source.simulated = columns.device, columns.simulated
    return source


def _whole_rows(text: TableText, notes: list[str]) -> Iterator[Row]:
    """The rows of the table's width, without remarks, repeated headers, and a last line that was cut."""
    width, held, usual = text.width, None, 0
    for line, cells in text.rows():
        repeated = cells[0].strip() in text.header[:1] and [cell.strip() for cell in cells] == text.header
        if repeated or is_remark(cells):
            continue
        if any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"Line {line} has {len(cells)} cells, but the table has {width} columns. "
                "Correct it; with decimal commas, separate the columns by semicolons."
            )
        if held:
            usual = len(held[1])
            yield held[0], (held[1] + [""] * (width - usual))[:width]
        held = line, cells
    if held and text.ends_in_mid_line and (len(held[1]) < usual or _ends_in_mid_number(text, held[1])):
        notes.append(f"The last {text.place.lower()} ({held[0]}) is incomplete and is left out.")
    elif held:
        yield held[0], (held[1] + [""] * width)[:width]


def _ends_in_mid_number(text: TableText, cells: list[str]) -> bool:
    """Whether the last cell has fewer letters or decimals than any above it, or lacks its digits."""
    if len(cells) > text.width or not (above := [row[len(cells) - 1] for row in text.sample[:-1]]):
        return False

    def decimals(cell: str) -> int:
        return len(match[0]) if (match := re.search(r"[.,]\d*", cell)) else 0

    last = cells[-1].strip()
    return last in ("-", "+") or any(size(last) < min(map(size, above)) for size in (len, decimals))


def _load(
    text: TableText, columns: Columns
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[int, str]]]:
    """Samples ``(channels, samples)``, stamps and counter (NaN without them), and events by sample number."""
    pairs = zip(columns.signals, columns.channels, strict=True)
    eeg = [column for column, channel in pairs if channel.kind == "eeg"] or columns.signals
    parts, events, count = [], list[tuple[int, str]](), 0
    last = dict.fromkeys(columns.events, "")
    rows = _whole_rows(text, columns.notes)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        kept: list[Row] = []
        for line, cells in batch:
            for column in columns.events:
                if cells[column] != last[column] and (word := _event(text, cells[column])):
                    events.append((count + len(kept), columns.event_names.get(word, word)))
                last[column] = cells[column]
            if any(cells[column].strip() for column in eeg):  # Mind Monitor gives an event a row of its own
                kept.append((line, cells))
        parts += [_numbers(text, columns, kept, eeg)] if kept else []
        count += len(kept)
    if count < 2:
        raise InputError(TOO_SHORT)
    loaded = np.hstack(parts)
    loaded[np.isinf(loaded)] = np.nan
    if missing := sum(int(np.isnan(loaded[columns.signals.index(column)]).sum()) for column in eeg):
        columns.notes.append(f"Warning: {missing} EEG values are missing.")
    return loaded[:-2], loaded[-2], loaded[-1], events


def _numbers(text: TableText, columns: Columns, rows: list[Row], eeg: list[int]) -> np.ndarray:
    """The signals, the stamps and the counter of some rows, ``(signals + 2, rows)``."""
    lines, table = [line for line, _ in rows], list(zip(*(cells for _, cells in rows), strict=True))
    part = np.full((len(columns.signals) + 2, len(rows)), np.nan)
    for row, column in enumerate([*columns.signals, columns.time, columns.counter]):
        if column is not None and column == columns.time and text.holds_clock(column):
            part[row] = [clock_seconds(cell) for cell in table[column]]
        elif column is not None:
            part[row] = text.numbers(table[column], lines, strict=column in (*eeg, columns.time))
    return part


def _event(text: TableText, cell: str) -> str:
    if cell.strip().casefold() in MISSING:
        return ""
    value = text.value(cell)
    return code(cell) if value is None else f"{value:.10g}" if abs(value) > 0 else ""


def _timing(
    text: TableText, columns: Columns, stamps: np.ndarray, hints: FileHints
) -> tuple[float, dict[int, int]]:
    """The sampling rate, and how many samples are lost before each sample that follows a gap."""
    stated = hints.sfreq or columns.sfreq
    try:
        stamps = _seconds(text, columns, stamps)
        period_s = rough_period(stamps)
    except InputError:
        if not stated:
            raise
        return stated, {}
    if 1 / period_s < _SLOWEST_RAW_HZ:
        pace = f"one row every {period_s:.2g} s" if period_s > 1.5 else f"{1 / period_s:.2g} rows a second"
        pace = "about one row a second" if 0.8 < period_s < 1.25 else pace
        remedy = (
            "In Mind Monitor, set the recording interval to Constant." if columns.device == "Muse" else ""
        )
        raise InputError(f"It has {pace}, which is not raw EEG. {remedy or 'Export every sample instead.'}")
    stretches = stamped(stamps, period_s)
    sfreq = settle_rate(stated, stretches, columns.notes)
    return sfreq, {
        after.start: lost_between(before, after, 1 / period_s) for before, after in pairwise(stretches)
    }


def _seconds(text: TableText, columns: Columns, stamps: np.ndarray) -> np.ndarray:
    """The time column in seconds, whatever unit it is in."""
    known = np.flatnonzero(np.isfinite(stamps))
    if columns.time is None or len(known) < 2:
        raise InputError("It states no sampling rate and has no time column. Give the rate with --sfreq.")
    unix = stamps[known[-1]] > 9e8 and np.ptp(stamps[known][stamps[known] > 0]) < 0.01 * stamps[known[-1]]
    known = known[stamps[known] > 0] if unix else known
    stamps = np.interp(np.arange(len(stamps)), known, stamps[known] - stamps[known[0]]) + stamps[known[0]]
    if text.holds_clock(columns.time):
        return np.unwrap(stamps, period=86_400 if stamps.max() >= 3600 else 3600) - stamps[0]
    if unix:
        return unix_seconds(stamps)
    heading = key(f"{text.header[columns.time] if text.header else ''} {text.units[columns.time]}")
    for words, unit_s in _TIME_UNITS.items():
        if re.search(rf"(^|_)({words})$", heading):
            return (stamps - stamps[0]) * unit_s
    step = rough_period(stamps)
    if 1.1 < step <= 10:
        columns.notes.append("The time column has no unit: inferred milliseconds.")
        return (stamps - stamps[0]) / 1000
    if step > 0.2:
        raise InputError(
            f"Its time column has no unit and steps by {step:.3g}. In seconds, that is too slow and not raw "
            "EEG. If it counts samples or milliseconds, give the sampling rate with --sfreq."
        )
    return stamps - stamps[0]


def _counted_losses(counter: np.ndarray) -> dict[int, int]:
    """Samples lost before each sample, by an 8-bit packet counter, if it keeps one step."""
    if not ((counter >= 0) & (counter < 256)).all():
        return {}
    steps = np.diff(counter).astype(int) % 256
    usual = int(np.median(steps))
    if usual not in (1, 2) or (steps == usual).mean() < 0.9 or (counter.max() < 254 and len(counter) > 256):
        return {}
    return {int(at) + 1: int(steps[at]) // usual - 1 for at in np.flatnonzero(steps >= 2 * usual)}
