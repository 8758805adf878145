from concurrent.futures import ThreadPoolExecutor

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.streams.ring import Ring

LAYOUT = Layout(10.0, identify(["Fz", "Cz"]))


def counting(start, count, lost=0):
    numbers = np.arange(start, start + count, dtype=float)
    return Chunk(np.array([numbers, -numbers]), numbers, lost > 0, lost)


def drain(reader):
    items = []
    while more := reader.read():
        items += more
    return items


@given(st.lists(st.tuples(st.integers(1, 120), st.sampled_from([0, 0, 3]), st.booleans()), min_size=1))
def test_each_reader_gets_every_sample_or_is_told_how_many_it_missed(steps):
    ring = Ring(LAYOUT, seconds=5)
    readers, got, position = (ring.reader(), ring.reader()), ([], []), 0
    for count, lost, slow_one_reads in steps:
        ring.write(counting(position + lost, count, lost))
        position += lost + count
        got[0].extend(drain(readers[0]))
        got[1].extend(drain(readers[1]) if slow_one_reads else [])
    got[1].extend(drain(readers[1]))
    for reader, chunks in zip(readers, got, strict=True):
        expected = 0
        for chunk in chunks:
            assert chunk.gap == (chunk.times[0] != expected) == (chunk.lost > 0)
            np.testing.assert_array_equal(chunk.data, counting(chunk.times[0], len(chunk)).data)
            expected = chunk.times[-1] + 1
        assert expected == position
        assert sum(map(len, chunks)) + reader.skipped == sum(count for count, *_ in steps)
    assert (readers[0].skipped == 0) == all(count <= 50 for count, *_ in steps)


def test_a_new_layout_follows_the_last_samples_of_the_old_one():
    ring, other = Ring(LAYOUT), Layout(20.0, LAYOUT.channels)
    reader = ring.reader()
    for item in (counting(0, 5), Marker(1, "a"), other, counting(9, 3, lost=4)):
        ring.write(item)
    ring.close()
    assert not reader.finished
    marker, first, layout, second = drain(reader)
    assert (marker.text, len(first), layout, len(second), second.lost) == ("a", 5, other, 3, 4)
    assert reader.finished


def test_readers_wake_when_their_own_count_has_come():
    ring = Ring(LAYOUT)
    with ThreadPoolExecutor(2) as pool:
        few, many = (pool.submit(ring.reader().read, 200, least=least) for least in (3, 12))
        ring.write(counting(0, 2))
        ring.write(counting(2, 2))
        assert (len(few.result(60)[0]), many.done()) == (4, False)
        ring.write(counting(4, 8))
        assert len(many.result(60)[0]) == 12


def test_a_late_reader_can_start_in_the_past():
    ring = Ring(LAYOUT)
    ring.write(counting(0, 50))
    assert drain(ring.reader(past_s=1))[0].times.tolist() == list(range(40, 50))
