"""The sample clock against made-up links, where the true time of every sample is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk
from rtscreen_drivers.shared.clock import Arrival, SampleClock
from rtscreen_drivers.shared.counters import UNKNOWN, Counter, recognise

START = 5000.0
CYTON = Counter(256), lambda n: n % 256
DAISY = Counter(256, step=2), lambda n: (2 * n + 1) % 256
MUSE = Counter(2**16, samples=12), lambda n: (n // 12 + 65_400) % 2**16
GANGLION = Counter(100, samples=2), lambda n: 100 + n // 2 % 100
NONE = None, None


class Run:
    """Sends bursts over a link that delays each by an exponential jitter, and by what ``delay`` says."""

    def __init__(
        self, seconds, board=CYTON, sfreq=250, burst=12, drift=0.0, jitter_s=0.005, dropped=(), delay=None
    ):
        counter, value = board
        numbers = np.setdiff1d(np.arange(round(seconds * sfreq)), np.asarray(dropped, int))
        self.sfreq, self.truth = sfreq, START + numbers / sfreq * (1 + drift)
        steps = counter.steps(value(numbers).astype(float)) if counter else np.full(len(numbers), UNKNOWN)
        clock, random = SampleClock(sfreq, counter and counter.cycle), np.random.default_rng(1)
        items, arrival, self.most_held = [], 0.0, 0
        for part in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers // burst)) + 1):
            sent = self.truth[part[-1]] - START
            arrival = max(arrival, START + (delay(sent) if delay else sent) + random.exponential(jitter_s))
            items += clock.push(Arrival(numbers[None, part], arrival, steps[part], [(0, str(part[0]))]))
        items += clock.flush()
        chunks = [item for item in items if isinstance(item, Chunk)]
        self.times = np.concatenate([chunk.times for chunk in chunks])
        assert np.array_equal(np.hstack([chunk.data for chunk in chunks])[0], numbers)
        assert all(item.time == self.times[int(item.text)] for item in items if isinstance(item, Marker))
        # What the receiver will make of the stamps.
        periods = np.diff(self.times) * sfreq
        assert periods.min() > 0.5
        self.gaps = {int(numbers[at + 1]): round(periods[at]) - 1 for at in np.flatnonzero(periods > 1.5)}

    def error_s(self, after_s=0.0):
        return np.abs(self.times - self.truth)[self.truth >= START + after_s].max()


@pytest.mark.parametrize("board", [CYTON, NONE], ids=["counter", "none"])
@pytest.mark.parametrize("drift", [0, 1e-4, -1e-4, 0.01, -0.01])
@pytest.mark.slow
def test_drift_and_bursts_leave_times_within_a_sample(board, drift):
    run = Run(40, board, drift=drift)
    assert run.gaps == {}
    assert run.error_s(after_s=8) < 1 / 250
    assert run.error_s() < (0.03 if abs(drift) > 1e-3 else 1 / 250)


@pytest.mark.slow
def test_two_hours_do_not_wear_it_down():
    run = Run(2 * 3600, sfreq=100, burst=400, drift=1e-4, jitter_s=0.001)
    assert run.gaps == {}
    assert run.error_s() < 0.004


@pytest.mark.slow
def test_a_rate_that_wanders_is_followed():
    def warming_up(t):
        return t + 0.05 * (t / 200) ** 2  # from 0 to 500 ppm

    run = Run(200, NONE, burst=50, jitter_s=0.001, delay=warming_up)
    assert run.gaps == {}
    assert np.abs(run.times - START - warming_up(run.truth - START)).max() < 1 / 250


@pytest.mark.parametrize("board", [CYTON, NONE], ids=["counter", "none"])
@pytest.mark.parametrize(
    "delay",
    [
        lambda t: max(t, 3.0),
        lambda t: 12.5 if 10 < t < 12.5 else t,
        lambda t: max(t, 11 + (t - 10) / 3) if t > 10 else t,
    ],
    ids=["first backlog", "stall", "stall that drains slowly"],
)
def test_a_delay_is_not_a_loss(board, delay):
    run = Run(20, board, delay=delay)
    assert run.gaps == {}
    assert run.error_s() < 2 / 250


def test_a_first_backlog_that_drains_slowly_is_made_up_for():
    run = Run(25, NONE, delay=lambda t: max(t, 2 + t / 2))
    assert run.gaps == {}
    assert run.error_s(after_s=18) < 1 / 250


def test_a_counter_is_believed_while_a_congested_link_stays_late():
    run = Run(30, delay=lambda t: t + 0.4 * (10 < t < 12))
    assert run.gaps == {}
    assert run.error_s() < 1 / 250


@pytest.mark.parametrize(
    ("board", "sfreq", "lost"),
    [
        *[(CYTON, 250, lost) for lost in (1, 7, 254, 255, 256, 257, 600, 2560)],
        *[(DAISY, 125, lost) for lost in (1, 127, 128, 300)],
        *[(MUSE, 256, lost) for lost in (12, 36, 1200)],
        *[(GANGLION, 200, lost) for lost in (2, 196, 200, 450)],
    ],
)
def test_a_loss_is_counted_exactly_even_where_the_counter_wraps_unseen(board, sfreq, lost):
    run = Run(30, board, sfreq, drift=1e-4, dropped=range(1800, 1800 + lost))
    assert run.gaps == {1800 + lost: lost}
    assert run.error_s() < 1 / sfreq


@pytest.mark.parametrize("lost", [12, 120, 1200])
def test_without_a_counter_a_loss_shows_as_lasting_lateness(lost):
    run = Run(25, NONE, jitter_s=0.002, dropped=range(1800, 1800 + lost))
    assert run.gaps == {1800 + lost: pytest.approx(lost, abs=1)}
    assert run.error_s() < 1 / 250


@pytest.mark.slow
def test_a_lossy_radio_loses_only_what_it_lost():
    dropped = np.flatnonzero(np.random.default_rng(2).random(7000) < 0.05)
    run = Run(30, dropped=dropped[dropped > 0], burst=4)
    assert sum(run.gaps.values()) == (dropped > 0).sum()
    assert run.error_s() < 1 / 250


@pytest.mark.parametrize(
    "value",
    [lambda n: np.where(n < 1900, n, n - 1900) % 256, lambda n: np.where(n == 1900, 230, n % 256)],
    ids=["reset", "garbled"],
)
def test_a_counter_that_claims_more_time_than_passed_is_not_believed(value):
    run = Run(15, (Counter(256), value))
    assert run.gaps == {}
    assert run.error_s() < 1 / 250


def test_a_pause_that_the_counter_hides_is_a_gap():
    run = Run(20, (Counter(2**32), lambda n: np.where(n < 1800, n, n - 600)), dropped=range(1800, 2400))
    assert run.gaps == {2400: pytest.approx(600, abs=1)}


def test_a_new_connection_never_continues_the_last():
    clock = SampleClock(250, after=100.0)
    clock.push(Arrival(np.zeros((1, 250)), 100.5))
    assert clock.flush()[0].times[0] > 100 + 1.5 / 250


def test_a_steady_stream_is_passed_on_at_once():
    clock = SampleClock(250)
    counts = [sum(map(len, clock.push(Arrival(np.zeros((1, 10)), n * 0.04)))) for n in range(50)]
    assert counts[20:] == [10] * 30


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(1, 300), st.floats(-1, 3), st.integers(0, 2**33)), min_size=1, max_size=30)
)
def test_whatever_comes_every_sample_is_stamped_and_time_rises(blocks):
    clock, arrival, items = SampleClock(250, 256), 0.0, []
    for count, wait_s, step in blocks:
        arrival += wait_s
        items += clock.push(Arrival(np.zeros((1, count)), arrival, np.array([step] + [1] * (count - 1))))
    times = np.concatenate([chunk.times for chunk in items + clock.flush()])
    assert len(times) == sum(count for count, *_ in blocks)
    assert (np.diff(times) > 0.5 / 250).all()


def test_an_unknown_board_s_counter_is_recognised_only_if_regular():
    numbers = np.arange(120.0)
    assert recognise((numbers + 200) % 256, None) == Counter()
    assert recognise(numbers // 8 * 3, None) == Counter(None, 3, 8)
    assert recognise(numbers // 12, MUSE[0]) is MUSE[0]
    assert recognise(numbers, MUSE[0]) == Counter()
    for useless in (
        0 * numbers,
        numbers % 4,
        np.random.default_rng(0).integers(0, 256, 120),
        np.nan * numbers,
    ):
        assert recognise(useless.astype(float), None) is None


def test_a_loss_that_ends_on_the_same_packet_number_is_counted_to_a_packet():
    assert Run(15, GANGLION, 200, dropped=range(1800, 1998)).gaps == {1998: pytest.approx(198, abs=2)}


def test_the_ganglion_s_uncompressed_packet_is_no_loss():
    assert (GANGLION[0].steps(np.array([199.0, 199, 200, 200, 0, 101, 101])) == 1).all()
