"""Small recordings in each format, written without any of rtscreen's code."""

import struct

import edfio
import numpy as np
import pytest

from rtscreen import InputError, read
from rtscreen.recordings.recorder import Recorder

NAMES = ("Fp1", "Cz", "O1", "O2")


def eeg(channels=4, samples=1024, seed=0):
    """Smooth noise of about 20 µV, in steps of 0.01."""
    noise = np.random.default_rng(seed).normal(0, 9, (channels, samples + 4))
    return np.round(sum(noise[:, lag : lag + samples] for lag in range(5)), 2)


def refused(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value)


def events(recording):
    return [(round(marker.time, 3), marker.text) for marker in recording.markers]


def gaps(recording):
    return [(round(chunk.times[0], 3), chunk.lost) for chunk in recording.chunks() if chunk.gap]


def said(recording, words):
    return any(words in note for note in recording.notes)


def write_edf(path, data, sfreq=256, labels=NAMES, unit="uV", annotations=(), extra=(), **header):
    signals = [
        edfio.EdfSignal(row, sfreq, label=label, physical_dimension=unit)
        for row, label in zip(data, labels, strict=True)
    ]
    notes = [edfio.EdfAnnotation(onset, None, text) for onset, text in annotations]
    edfio.Edf([*signals, *extra], annotations=notes, **header).write(path)
    return path


def patch(path, at, content):
    raw = bytearray(path.read_bytes())
    raw[at : at + len(content)] = content
    path.write_bytes(raw)
    return path


def write_table(path, header, columns, above="", separator=",", decimal=".", encoding="utf-8"):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.15g}".replace(".", decimal)

    rows = [*([header] if header else []), *zip(*columns, strict=True)]
    path.write_text(above + "".join(separator.join(map(cell, row)) + "\n" for row in rows), encoding)
    return path


def xdf_chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def xdf_stream(number, name, kind, sfreq, stamps, values, labels=(), unit="microvolts", offsets=(), size=64):
    """The chunks of one stream. ``values`` is ``(channels, samples)`` or a list of texts; a NaN is no stamp."""
    text = isinstance(values, list)
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    header = (
        f"<?xml version='1.0'?><info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{1 if text else len(values)}</channel_count><nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_format>{'string' if text else 'double64'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    stream = struct.pack("<I", number)
    if text:
        rows = [struct.pack("<BI", 4, len(value.encode())) + value.encode() for value in values]
    else:
        rows = [column.astype("<f8").tobytes() for column in values.T]
    rows = [
        (b"\0" if np.isnan(stamp) else struct.pack("<Bd", 8, stamp)) + row
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    batches = [rows[at : at + size] for at in range(0, len(rows), size)]
    return [
        xdf_chunk(2, stream + header.encode()),
        *(xdf_chunk(3, stream + struct.pack("<BI", 4, len(batch)) + b"".join(batch)) for batch in batches),
        *(xdf_chunk(4, stream + struct.pack("<dd", *offset)) for offset in offsets),
    ]


def write_xdf(path, *streams):
    header = xdf_chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>")
    path.write_bytes(b"XDF:" + header + b"".join(chunk for stream in streams for chunk in stream))
    return path


def write_cnt(path, counts, width, claimed, marks=(), sfreq=256, uv_per_count=0.01):
    """``counts`` is ``(channels, samples)``, and ``marks`` are (sample, code)."""
    first = 900 + 75 * len(counts)
    header = bytearray(first)
    header[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", header, 370, len(counts), sfreq)
    struct.pack_into("<i18xi4xi", header, 864, claimed, first + counts.size * width, 1)
    for row in range(len(counts)):
        label = (*NAMES, "Pz")[row].encode()
        struct.pack_into(
            "<10s9xff32xf8xf", header, 900 + 75 * row, label, row + 1, row**2, 204.8, uv_per_count
        )
    table = b"".join(
        struct.pack("<HBBi11x", code, 0, 0, first + at * len(counts) * width) for at, code in marks
    )
    samples = counts.T.astype(f"<i{width}").tobytes()
    path.write_bytes(header + samples + struct.pack("<Bii", 2, len(table), 0) + table)
    return path


def write_xdf_session(made, path):
    recorder = Recorder(path, "test", made.layout)
    for item in made.items():
        recorder.write(item)
    recorder.close()
    return path
