"""Seeded damage to the formats whose parsers are ours: a clear error or a true prefix, in bounded time and memory."""

import tracemalloc

import numpy as np
import pytest

from rtscreen import InputError, read
from rtscreen.recordings.export.edf import write_edf as export_edf
from rtscreen.recordings.export.grid import lay_out
from tests.recordings.formats.test_arrays import write_easy
from tests.recordings.makers import NAMES, eeg, patch, write_cnt, write_edf, write_table

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]
ROUNDS, MOST_BYTES = 40, 64 * 2**20
DATA, SAMPLES = eeg(4, 512), np.arange(512)
TEXTS = np.char.mod("%.2f", DATA[:, :150])  # with varying decimals, a cut last number looks whole
WORDS = [
    b"-1",
    b"0",
    b"99999999",
    b"1e308",
    b"1e-300",
    b"nan",
    b"inf",
    b'"',
    b"\0\0\0\0",
    b"\xff\xff\xff\x7f",
    b"\n",
    b",",
]


def edf(path):
    return write_edf(path, DATA, annotations=[(0.5, "EC"), (1, "boundary")])


def bdf(path):
    recording = read(edf(path.with_suffix(".edf")))
    export_edf(lay_out(recording, recording.markers, []), path)
    return path


MAKERS = {
    "a.edf": edf,
    "paused.edf": lambda path: patch(edf(path), 192, b"EDF+D"),
    "a.bdf": bdf,
    "16.cnt": lambda path: write_cnt(path, np.round(DATA * 100), 2, 512, [(99, 7)]),
    "32.cnt": lambda path: write_cnt(path, np.round(DATA * 100), 4, 512, [(99, 7)]),
    "a.csv": lambda path: write_table(path, ["time", *NAMES], [SAMPLES[:150] / 256, *TEXTS]),
    "board.csv": lambda path: write_table(
        path, None, [SAMPLES[:60], *eeg(21, 60), 1.7e9 + SAMPLES[:60] / 250, np.zeros(60)]
    ),
    "rows.csv": lambda path: write_table(path, None, [NAMES, *TEXTS.T], "fs: 256\n"),
    "a.easy": lambda path: (
        path.write_bytes(b"".join(write_easy(path, 8, 3).read_bytes().splitlines(True)[:60])) and path
    ),
}


def outcome(path):
    """The samples, or None after a refusal in one line that names the file."""
    tracemalloc.start()
    try:
        recording = read(path)
        assert recording.data.shape == (len(recording.ch_names), recording.n_samples)
        return recording.data
    except InputError as error:
        assert path.name in str(error) and "\n" not in str(error)
        return None
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MOST_BYTES


@pytest.mark.parametrize("name", MAKERS)
def test_a_cut_file_gives_a_true_prefix(tmp_path, name):
    path = MAKERS[name](tmp_path / name)
    whole, expected = path.read_bytes(), read(path).data
    for size in np.random.default_rng(0).integers(1, len(whole), ROUNDS):
        path.write_bytes(whole[:size])
        if (found := outcome(path)) is not None:
            np.testing.assert_array_equal(found, expected[: len(found), : found.shape[1]], f"cut at {size}")
            assert len(found) == len(expected) or name == "rows.csv"


@pytest.mark.parametrize("name", MAKERS)
def test_a_damaged_file_opens_or_is_refused(tmp_path, name):
    path, random = MAKERS[name](tmp_path / name), np.random.default_rng(1)
    whole, opened = path.read_bytes(), 0
    read(path)
    for _ in range(ROUNDS * (5 if name == "rows.csv" else 1)):  # nearly any damage makes its rows unequal
        content = bytearray(whole)
        for at in random.integers(0, random.choice([300, 1600, len(whole)]), random.integers(1, 4)):
            word = WORDS[random.integers(len(WORDS))] if random.random() < 0.7 else random.bytes(4)
            if name.endswith("df"):  # a whole field of the header
                at, word = at // 8 * 8, word.ljust(8)
            content[at : at + len(word)] = word
        path.write_bytes(content)
        opened += outcome(path) is not None
    assert opened
