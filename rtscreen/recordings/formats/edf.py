"""Reads EDF, EDF+ and BDF, record by record (Kemp et al. 1992; Kemp and Olivan 2003).

MNE joins the records of an EDF+D file as if there were no pauses, and takes longer to import than most files
take to read.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from rtscreen.core.channels import Channel, identify
from rtscreen.core.errors import InputError
from rtscreen.core.tables import number
from rtscreen.core.text import decode
from rtscreen.recordings import limits
from rtscreen.recordings.events import Annotation, annotate
from rtscreen.recordings.references import reference_remark, with_references
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import Stretch, unbroken, without

SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
    "reserved": 32,
}
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d*\.?\d+|\d+\.))?\x14([^\0]*)")
_SHORTEST_PADDING = 8  # samples


@dataclass(frozen=True)
class _SignalHeader:
    """One signal's header. It fills ``count`` values of each record, from value ``first``."""

    label: str
    unit: str
    first: int
    count: int
    gain: float
    offset: float
    transducer: str
    filters: str

    @property
    def holds_text(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class _File:
    path: Path
    width: int  # bytes per value
    signals: list[_SignalHeader]
    records: int
    record_s: float
    paused: bool  # EDF+D

    @property
    def header_bytes(self) -> int:
        return 256 * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.width * sum(signal.count for signal in self.signals)

    def values(self, first: int, count: int) -> np.ndarray:
        """Digital values, ``(count, values per record)``."""
        with self.path.open("rb") as file:
            file.seek(self.header_bytes + first * self.record_bytes)
            raw = file.read(count * self.record_bytes)
        if len(raw) < count * self.record_bytes:
            raise InputError(f"{self.path} became shorter while it was read. Try again when it is complete.")
        return self._digital(raw, count)

    def signal_values(self, signal: _SignalHeader, first: int, count: int) -> np.ndarray:
        """Digital values of one signal, ``(count, its values per record)``, without reading the others."""
        size, parts = signal.count * self.width, []
        with self.path.open("rb", buffering=0) as file:
            for record in range(first, first + count):
                file.seek(self.header_bytes + record * self.record_bytes + signal.first * self.width)
                parts.append(file.read(size).ljust(size, b"\0"))
        return self._digital(b"".join(parts), count)

    def _digital(self, raw: bytes, count: int) -> np.ndarray:
        if self.width == 2:
            return np.frombuffer(raw, "<i2").reshape(count, -1)
        # Each 24-bit value, with the byte before it, is an int32 that is 256 times too large.
        return (np.ndarray(len(raw) // 3, "<i4", b"\0" + raw, strides=3) >> 8).reshape(count, -1)


def open_edf(path: Path, hints: FileHints) -> OpenedFile:
    notes: list[str] = []
    file = _read_header(path, notes)
    signals = [signal for signal in file.signals if signal.count and not signal.holds_text]
    if not signals:
        raise InputError("It holds annotations but no signal. Give the recording that they belong to.")
    channels, count = _channels(signals, notes)
    if not (hints.sfreq or file.record_s > 0):
        raise InputError("The header gives its records no duration. Give the sampling rate with --sfreq.")
    sfreq = round(count / file.record_s, 9) if file.record_s > 0 else hints.sfreq or 0.0
    limits.check_rate(hints.sfreq or sfreq)
    limits.check_length(file.records * count / (hints.sfreq or sfreq))
    limits.check_block(count * len(signals) * file.width)

    def samples(first: int, records: int) -> np.ndarray:
        values = file.values(first, min(records, file.records - first))
        block = np.empty((len(signals), len(values) * count))
        for row, (signal, channel) in enumerate(zip(signals, channels, strict=True)):
            block[row] = _physical(values, signal, count, channel.kind == "trigger", file.width)
        return block

    def blocks(since: int = 0) -> Iterator[np.ndarray]:
        size = block_samples(sfreq, len(signals))
        step = max(1, size // count)
        for first in range(since // count, file.records, step):
            block = samples(first, step)[:, max(0, since - first * count) :]
            yield from (block[:, start : start + size] for start in range(0, block.shape[1], size))

    def blocks_of(rows: list[int]) -> Iterator[np.ndarray]:
        step = max(1, block_samples(sfreq, len(signals)) // count)
        for first in range(0, file.records, step):
            yield np.array([one_signal(row, first, min(step, file.records - first)) for row in rows], float)

    def one_signal(row: int, first: int, records: int) -> np.ndarray:
        values, is_trigger = file.signal_values(signals[row], first, records), channels[row].kind == "trigger"
        return _physical(values, replace(signals[row], first=0), count, is_trigger, file.width)

    starts_s, annotations = _read_annotations(file)
    stretches = _stretches(file, starts_s, count, sfreq)
    source = OpenedFile(sfreq, channels, [signal.unit for signal in signals], blocks, stretches, notes=notes)
    source.blocks_from, source.blocks_of = blocks, blocks_of
    source.seconds = stretches[-1].time(stretches[-1].stop)
    if notch := re.search(r"\bN(?:otch)? ?: ?(50|60)\b", " ".join(signal.filters for signal in signals)):
        source.mains_hz = float(notch[1])
    annotate(source, annotations)
    _drop_padding(source, samples(file.records - 1, 1), file.records * count)
    return source


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes, name: str) -> float:
    if (value := number(_text(field))) is None:
        raise InputError(f"The header is damaged: its {name} is not a number. Export or copy the file again.")
    return value


def _read_header(path: Path, notes: list[str]) -> _File:
    with path.open("rb") as stream:
        fixed = stream.read(256)
        n_signals = int(_number(fixed[252:], "number of signals")) if len(fixed) == 256 else 1
        limits.check_channels(n_signals)
        rest = stream.read(256 * n_signals)
    if len(rest) < 256 * n_signals:
        raise InputError("The file is cut short inside its header. Copy it again.")
    claimed = int(_number(fixed[236:244].strip() or b"-1", "number of records"))
    record_s = _number(fixed[244:252], "record duration")
    file = _File(path, 3 if fixed[0] == 255 else 2, _signals(rest), 0, record_s, fixed[195:197] == b"+D")
    limits.check_block(file.record_bytes)
    limits.check_length(claimed * record_s)
    held = (path.stat().st_size - file.header_bytes) // max(file.record_bytes, 1)
    if held < 1:
        raise InputError(
            "The file ends before its first whole record, so it holds no samples. Copy it again."
        )
    if claimed <= 0:
        notes.append(f"The header gives no number of records; the file holds {held}.")
    elif held < claimed:
        notes.append(f"Warning: the file is cut short. It holds {held} of {claimed} records.")
    elif held > claimed and not file.values(held - 1, 1).any():
        held = claimed  # zeros that a program left after the recording
    elif held > claimed:
        notes.append(
            f"Warning: the header counts {claimed} records, but the file holds {held}. All are read."
        )
    return replace(file, records=held)


def _signals(header: bytes) -> list[_SignalHeader]:
    n_signals, at, fields = len(header) // 256, 0, {}
    for name, size in SIGNAL_FIELDS.items():
        fields[name] = [header[at + row * size : at + (row + 1) * size] for row in range(n_signals)]
        at += size * n_signals
    signals, first = [], 0
    for row in range(n_signals):
        count = int(_number(fields["samples per record"][row], "number of samples per record"))
        if count < 0:
            raise InputError("The header is damaged: it counts samples below 0. Export the file again.")
        low, high, digital_low, digital_high = (
            number(_text(fields[f"{scale} {end}"][row]))
            for scale in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        unit, gain, offset = "counts", 1.0, 0.0  # without its ranges a signal has no calibration
        if low is not None and high is not None and digital_low is not None and digital_high is not None:  # noqa: SIM102
            if low != high and digital_low != digital_high:
                gain = (high - low) / (digital_high - digital_low)
                unit, offset = _text(fields["unit"][row]), low - digital_low * gain
        label, transducer, filters = (_text(fields[name][row]) for name in ("label", "transducer", "filters"))
        signals.append(_SignalHeader(label, unit, first, count, gain, offset, transducer, filters))
        first += count
    return signals


def _channels(signals: list[_SignalHeader], notes: list[str]) -> tuple[tuple[Channel, ...], int]:
    """The channels, and the samples per record of the EEG, which all of them are brought to."""
    channels = list(identify([signal.label for signal in signals], units=[signal.unit for signal in signals]))
    counts = [signal.count for signal in signals]
    located = [count for count, channel in zip(counts, channels, strict=True) if channel.located]
    eeg = [count for count, channel in zip(counts, channels, strict=True) if channel.kind == "eeg"]
    count = Counter(sorted(located or eeg or counts, reverse=True)).most_common(1)[0][0]
    if odd := [row for row in range(len(signals)) if counts[row] != count]:
        names = ", ".join(channels[row].name for row in odd)
        notes.append(f"Stored at another rate, so fitted to the EEG's and never used as EEG: {names}.")
        for row in odd:
            too_slow_for_events = channels[row].kind == "trigger" and counts[row] < count / 20
            if channels[row].kind == "eeg" or too_slow_for_events:
                channels[row] = replace(channels[row], kind="other")
    return with_references(channels, [reference_remark(signal.transducer) for signal in signals]), count


def _physical(values: np.ndarray, signal: _SignalHeader, count: int, trigger: bool, width: int) -> np.ndarray:
    digital = values[:, signal.first : signal.first + signal.count]
    if trigger and width == 3 and signal.label.lower() == "status":
        physical = digital & 0xFFFF  # the bits above report the state of the amplifier
    else:
        physical = digital * signal.gain + signal.offset
    if signal.count != count:
        nearest = np.arange(count) * signal.count // count
        physical = np.maximum.reduceat(physical, nearest, axis=1) if trigger else physical[:, nearest]
    return physical.ravel()


def _read_annotations(file: _File) -> tuple[dict[int, float], list[Annotation]]:
    """The start of each record that states one, and the annotations, in seconds from the first record."""
    starts_s: dict[int, float] = {}
    found = []
    with file.path.open("rb", buffering=0) as stream:
        for signal in (signal for signal in file.signals if signal.holds_text):
            for record in range(file.records):
                stream.seek(file.header_bytes + record * file.record_bytes + signal.first * file.width)
                for onset, duration, texts in _ANNOTATION_LIST.findall(
                    stream.read(signal.count * file.width)
                ):
                    if texts[:1] in (b"\x14", b""):
                        starts_s.setdefault(record, float(onset))
                    found += [(onset, duration or 0, text) for text in texts.split(b"\x14") if text]
    zero_s = starts_s.get(0, 0.0)
    annotations = [Annotation(float(at) - zero_s, float(span), decode(text)) for at, span, text in found]
    return {record: start_s - zero_s for record, start_s in starts_s.items()}, annotations


def _stretches(file: _File, starts_s: dict[int, float], count: int, sfreq: float) -> list[Stretch]:
    if not file.paused:
        return unbroken(file.records * count, sfreq)
    if len(starts_s) < file.records:
        raise InputError("It is EDF+D, but does not say when each record starts. Export it again as EDF+C.")
    pauses_s = np.diff([starts_s[record] for record in range(file.records)]) - count / sfreq
    tolerance_s = max(0.5 / sfreq, 0.0011)  # some programs round the starts to a millisecond
    if (pauses_s < -tolerance_s).any():
        raise InputError("Its records overlap in time, so it is damaged. Export it again.")
    edges = [0, *(np.flatnonzero(pauses_s > tolerance_s) + 1).tolist(), file.records]
    return [Stretch.regular(a * count, b * count, starts_s[a], sfreq) for a, b in pairwise(edges)]


def _drop_padding(source: OpenedFile, last_record: np.ndarray, stored: int) -> None:
    """Leave out the constant values with which a program filled up the last record."""
    eeg = last_record[[channel.kind == "eeg" for channel in source.channels]]
    moving = np.flatnonzero((eeg != eeg[:, -1:]).any(axis=0))
    padding = eeg.shape[1] - 1 - int(moving[-1]) if len(moving) else 0
    # Any more than a little is a flat signal, which the quality checks must see.
    if _SHORTEST_PADDING <= padding < stored / 5 and source.stretches and source.stretches[-1].stop == stored:
        source.stretches = without(source.stretches, [(stored - padding, stored)])
        source.notes.append(f"The last {padding / source.sfreq:.2f} s are padding and are not analysed.")
