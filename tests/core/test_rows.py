import errno
import tempfile
import tracemalloc

import numpy as np
import pytest

from rtscreen.core.rows import Rows


def filled(count):
    expected, rows = np.random.default_rng(count).normal(size=(count, 3)), Rows(3)
    expected[:, 0] = np.arange(count)
    for row in expected.tolist():
        rows.append(row)
    return rows, expected


@pytest.mark.parametrize("count", [0, 1, 2047, 2048, 2049, 7000])
def test_gives_back_every_row_and_can_take_back_the_latest(count):
    rows, expected = filled(count)
    assert len(rows) == count
    np.testing.assert_array_equal(rows.read(), expected)
    np.testing.assert_array_equal(rows.latest(3), expected[-3:])
    rows.drop_from(count - 16)
    np.testing.assert_array_equal(rows.read(), expected[: max(0, count - 16)])


def test_memory_does_not_grow():
    rows = Rows(13)
    tracemalloc.start()
    for _ in range(20_000):
        rows.append(range(13))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20_000 * 13 * 8 / 8


def test_a_full_disk_loses_nothing(monkeypatch):
    def refuse(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    rows, expected = filled(5000)
    np.testing.assert_array_equal(rows.read(), expected)
