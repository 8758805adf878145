"""Writes EDF+, or BDF+ with 24 bits, record by record. The header holds no name, no code and no true date."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

import numpy as np

from rtscreen.core.channels import Channel, identify
from rtscreen.core.errors import InputError
from rtscreen.recordings.events import BAD_CHANNEL, FILLED, Annotation
from rtscreen.recordings.export.grid import Grid
from rtscreen.recordings.formats.edf import SIGNAL_FIELDS
from rtscreen.recordings.references import remark_on

_STAMP_BYTES = 24  # for the start time that opens each record's annotations


def write_edf(grid: Grid, path: Path) -> float:
    """Write a new file, as BDF+ if its name says so. Returns its length in seconds, which is whole records."""
    width = 3 if path.suffix == ".bdf" else 2
    count, record_s = _record(grid.sfreq, grid.n_samples)
    records = math.ceil(grid.n_samples / count)
    annotations = [Annotation(0.0, 0.0, BAD_CHANNEL + name) for name in grid.bad] + grid.annotations
    if padding := records * count - grid.n_samples:
        annotations.append(Annotation(grid.n_samples / grid.sfreq, padding / grid.sfreq, FILLED))
    texts, text_bytes = _spread(annotations, records, width)
    ranges = [
        _range(channel, *ends) for channel, *ends in zip(grid.channels, grid.low, grid.high, strict=True)
    ]
    low, high = np.array(ranges, dtype=float).T[:, :, None]
    with path.open("xb") as file:
        file.write(_header(grid, ranges, records, record_s, count, text_bytes, width))
        for record, block in zip(range(records), grid.blocks(count), strict=False):
            share = (np.clip(np.nan_to_num(block), low, high) - low) / (high - low)
            digital = np.round((2 * share - 1) * _digital_maximum(width)).astype("<i4").ravel()
            file.write(digital.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
            stamp = f"+{record * Decimal(record_s):f}\x14\x14\0".encode()
            file.write((stamp + texts[record]).ljust(text_bytes, b"\0"))
    return records * float(record_s)


def _digital_maximum(width: int) -> int:
    return 2 ** (8 * width - 1) - 1


def edf_labels(channels: Sequence[Channel]) -> list[str]:
    """Unique labels of up to 16 ASCII characters, which tell an eye, heart or muscle channel from EEG."""
    labels: list[str] = []
    for number, channel in enumerate(channels, 1):
        label = re.sub(r"[^ -~]|\"", "_", channel.name).lstrip("=+-@ ")
        if channel.kind in ("eog", "ecg", "emg") and identify([label])[0].kind != channel.kind:
            label = f"{channel.kind.upper()} {label}"
        label = label[:16].strip()
        labels.append(f"{label[:11]}#{number}" if label in (*labels, "", "EDF Annotations") else label)
    return labels


def _record(sfreq: float, n_samples: int) -> tuple[int, str]:
    """Samples and seconds per record: about a second, and where possible so that no padding is needed."""
    usual = max(1, round(sfreq))
    for count in range(usual, usual // 32, -1):
        if n_samples % count == 0 and count / float(text := _fitted(count / sfreq)) == sfreq:
            return count, text
    return usual, _fitted(usual / sfreq)


def _fitted(value: float, rounding: str | None = None) -> str:
    """A number in at most eight characters, if it has a form that short."""
    for places in range(6, -1, -1):
        rounded = Decimal(repr(float(value))).quantize(Decimal(10) ** -places, rounding)
        if len(text := f"{rounded.normalize():f}") <= 8:
            break
    return text


def _range(channel: Channel, low: float, high: float) -> tuple[str, str]:
    if low < -9_999_999 or high > 99_999_998:
        if channel.kind == "other":  # a clock, say, that is not worth refusing the EEG for
            return "-9999999", "99999999"
        raise InputError(
            f"{channel.name} reaches {max(-low, high):.3g} µV, more than EDF can hold. "
            "Give the true unit with --unit, or export to FIF."
        )
    return _fitted(low, ROUND_FLOOR), _fitted(high + (high - low < 1e-5), ROUND_CEILING)


def _spread(annotations: list[Annotation], records: int, width: int) -> tuple[list[bytes], int]:
    """The annotations of each record, and the bytes that a record needs for them. Any record may hold any."""
    entries = [
        f"+{onset_s:.6f}{f'{chr(21)}{duration_s:.6f}' if duration_s else ''}\x14{text}\x14\0".encode()
        for onset_s, duration_s, text in annotations
    ]
    texts, fair_share, at = [b""] * records, sum(map(len, entries)) / records, 0
    for entry in entries:
        at += len(texts[at]) > fair_share
        texts[at] += entry
    return texts, (max(map(len, texts)) + _STAMP_BYTES + width - 1) // width * width


def _header(
    grid: Grid,
    ranges: list[tuple[str, str]],
    records: int,
    record_s: str,
    count: int,
    text_bytes: int,
    width: int,
) -> bytes:
    most, family = _digital_maximum(width), "BDF" if width == 3 else "EDF"
    against = dict.fromkeys(("eeg", "ear"), remark_on(grid.recording.layout.reference))
    signals = [
        (
            label,
            against.get(channel.kind, ""),
            "a.u." if channel.kind == "other" else "uV",
            *ends,
            -most,
            most,
            "",
            count,
            "",
        )
        for label, channel, ends in zip(edf_labels(grid.channels), grid.channels, ranges, strict=True)
    ]
    signals.append((f"{family} Annotations", "", "", "-1", "1", -most - 1, most, "", text_bytes // width, ""))
    equipment = "rtscreen_simulated" if grid.recording.layout.simulated else "rtscreen"
    fields = [
        *[
            ("\xffBIOSEMI" if width == 3 else "0", 8),
            ("X X X X", 80),
            (f"Startdate X X X {equipment}", 80),
            ("01.01.85", 8),
            ("00.00.00", 8),
        ],
        *[(256 * (len(signals) + 1), 8), (f"{family}+C", 44), (records, 8), (record_s, 8), (len(signals), 4)],
        *[(signal[at], size) for at, size in enumerate(SIGNAL_FIELDS.values()) for signal in signals],
    ]
    return "".join(str(value).ljust(size) for value, size in fields).encode("latin1")
