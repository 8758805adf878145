"""Seeded damage to XDF files: a clear error, or every sample before the damage, in bounded time and memory."""

import re
import struct
import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from rtscreen import InputError, read
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Layout
from rtscreen.recordings.formats.xdf import writer
from tests.recordings.makers import eeg, xdf_chunk, xdf_stream

LABELS, SIZE = ("Fp1", "Cz", "Trigger"), 20
DATA = np.vstack([eeg(2, 200), np.arange(200) % 50 == 9])
STAMPS = 500 + np.arange(200) / 100
NUMBERS = [0, 1, 255, 2**16, 2**31 - 1, 2**32 - 1, 2**63]
REALS = [0.0, -1.0, 5e-324, 1e-9, 499.0, 1e9, 9e14, -9e14, 1e308, np.inf, np.nan]
TEXTS = [b"0", b"-1", b"nan", b"inf", b"1e9", b"1e-9", b"1e-320", b"2", b"", b"string", b"int8", b"9" * 30]


def own():
    """The chunks that lead a file, and those with samples."""
    layout, dtype = Layout(100.0, identify(LABELS), true_sfreq=103.0), np.dtype(float)
    parts = [slice(at, at + SIZE) for at in range(0, 200, SIZE)]
    start = [writer.file_header(datetime(2025, 1, 1)), writer.stream_header(2, "amp", layout, dtype)]
    start.append(writer.markers([Marker(500.5, "1"), Marker(STAMPS[100], "gap/0")]))
    return start, [writer.boundary() + writer.samples(2, DATA[:, at], STAMPS[at], dtype) for at in parts]


def foreign():
    stamps = STAMPS + np.random.default_rng(0).exponential(0.003, 200)
    offsets = [(500, 0.1), (501, 0.1), (502, 0.1)]
    header, *rest = xdf_stream(1, "amp", "EEG", 100, stamps, DATA, LABELS, offsets=offsets, size=SIZE)
    markers = xdf_stream(2, "task", "Markers", 0, [500.2, 501], ["1", "go"], offsets=offsets)
    codes = xdf_stream(3, "codes", "Markers", 0, [500.4, 501], np.array([[3.0, 4.0]]))
    return [b"XDF:" + xdf_chunk(1, b"<info/>"), header, *markers, *codes, *rest[10:]], rest[:10]


def damage(chunk, rng):
    def pick(options):
        return options[rng.integers(len(options))]

    kind, at = rng.integers(6), int(rng.integers(min(len(chunk), pick([20, 60, 10**6]))))
    if kind == 0 and (fields := list(re.finditer(rb">([^<>]+)</", chunk))) and chunk[0] == 4:
        field = pick(fields)
        return xdf_chunk(chunk[5], chunk[7 : field.start(1)] + pick(TEXTS) + chunk[field.end(1) :])
    if kind <= 1:
        times = [found.start() - 6 for found in re.finditer(rb"\x7f\x40", chunk) if found.start() > 6]
        at = pick(times or [at])
        return chunk[:at] + struct.pack("<d", pick(REALS)) + chunk[at + 8 :]
    new = [struct.pack("<Q", pick(NUMBERS))[: pick([1, 4, 8])], rng.bytes(pick([1, 50])), b"", bytes(99)][
        kind - 2
    ]
    return chunk[:at] + new + chunk[at + pick([len(new), len(new), 7]) :]


def check(made, seed, path):
    rng, (start, samples) = np.random.default_rng(seed), made
    chunks = [*start, *samples]
    at = int(rng.integers(len(chunks)))
    chunks[at] = damage(chunks[at], rng)
    path.write_bytes(b"".join(chunks))
    try:
        recording = read(path)
        data = recording.data
    except InputError as error:
        assert str(error).endswith(".") and len(str(error)) < 1000, seed
    else:
        whole = max(0, at - len(start)) * SIZE
        assert not whole or np.array_equal(data[:, :whole], DATA[:, :whole]), seed
        assert data.shape[1] == recording.n_samples and np.isfinite(recording.times).all(), seed
        assert 0 <= recording.seconds < 32 * 86_400, seed


@pytest.mark.slow
@pytest.mark.timeout(120)
@pytest.mark.parametrize("make", [own, foreign])
def test_damage_gives_a_clear_error_or_a_true_prefix(tmp_path, make):
    made = make()
    check(made, 0, tmp_path / "a.xdf")  # imports are no part of the cap
    tracemalloc.start()
    try:
        for seed in range(250):
            check(made, seed, tmp_path / "a.xdf")
        assert tracemalloc.get_traced_memory()[1] < 16e6
    finally:
        tracemalloc.stop()
