"""RDA and Neuroscan against peers that stop, close, fall silent, or send nonsense."""

import select
import socket
import struct
import threading
import tracemalloc
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtscreen.core.errors import DeviceError, InputError, RtscreenError
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk
from rtscreen.streams.driver import make_driver
from rtscreen.streams.lsl import now
from rtscreen_drivers import neuroscan, rda
from rtscreen_drivers.shared import amplifier
from tests.drivers.emulators import (
    GUID,
    Acquire,
    Recorder,
    Script,
    acquire_info,
    acquire_message,
    rda_block,
    rda_message,
    rda_start,
)
from tests.drivers.timing import arrive_on_time, read_until
from tests.support import wait_until

ONES = np.ones((30, 2), "<f4")
RDA_START = rda_start(["Fz", "Cz"], 100, [1, 1])
ACQUIRE_BLOCK = acquire_message(b"DATA", 2, 2, np.ones((30, 3), "<i4").tobytes())
SESSIONS = {
    "rda": [RDA_START, *(rda_block(n, ONES, [(3, "Stimulus", "S  1")]) for n in range(4))],
    "neuroscan": [acquire_info(2, 100, 4, 0.1), *[ACQUIRE_BLOCK] * 4],
}
MOST_BYTES = 16e6
ABSURD = st.sampled_from([0, 1, 23, 2**16, 2**22, 2**24, 2**31 - 1, 2**31, 2**32 - 1])
shared_server = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def server():
    with Script() as script:
        yield script


def to_the_end(name, server, content, **options):
    """All that a driver makes of ``content``, and the error that ends it."""
    server.content, items = content, []
    kind = {"rda": rda.Rda, "neuroscan": neuroscan.Neuroscan}[name]
    with (
        closing(kind(kind.Options(host=server.address, **options))) as driver,
        pytest.raises(RtscreenError) as end,
    ):
        items.append(driver.open())
        read_until(driver, lambda new: items.extend(new) or new.clear())
    return items, end.value


def samples(items):
    return sum(len(item) for item in items if isinstance(item, Chunk))


def ends_clearly_in_bounded_memory(name, server, content):
    tracemalloc.start()
    try:
        _, error = to_the_end(name, server, content)
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()
    assert str(error).isprintable() and str(error).endswith(".") and len(str(error)) < 300
    assert "tcp link" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.slow
@pytest.mark.parametrize("name", SESSIONS)
@shared_server
@given(whole=st.integers(0, 5), garbage=st.binary(max_size=200))
def test_garbage_at_any_point(name, server, whole, garbage):
    ends_clearly_in_bounded_memory(name, server, b"".join(SESSIONS[name][:whole]) + garbage)


@pytest.mark.slow
@pytest.mark.parametrize("name", SESSIONS)
@shared_server
@given(data=st.data())
def test_absurd_numbers_in_any_field(name, server, data):
    messages = [bytearray(message) for message in SESSIONS[name]]
    for _ in range(data.draw(st.integers(1, 3))):
        message = data.draw(st.sampled_from(messages))
        fields = [*range(4, 40 + 8 * (name == "rda"), 4), *range(len(message) - 30, len(message) - 14, 4)]
        at = data.draw(st.sampled_from(fields))
        value = data.draw(ABSURD | st.integers(0, 2**32 - 1))
        message[at : at + 4] = value.to_bytes(4, data.draw(st.sampled_from(["little", "big"])))
    ends_clearly_in_bounded_memory(name, server, b"".join(messages))


@pytest.mark.slow
@pytest.mark.parametrize("name", SESSIONS)
@pytest.mark.timeout(120)
@shared_server
@given(whole=st.integers(2, 5), at=st.integers(0, 400), garbage=st.binary(max_size=30), cut=st.booleans())
def test_the_samples_before_any_damage_are_true(name, server, whole, at, garbage, cut):
    values = np.arange(360).reshape(6, 30, 2)
    if name == "rda":
        blocks = [rda_block(n, block.astype("<f4")) for n, block in enumerate(values)]
    else:
        rows = np.dstack([10 * values, np.zeros((6, 30))]).astype("<i4")
        blocks = [acquire_message(b"DATA", 2, 2, block.tobytes()) for block in rows]
    rest = b"".join(blocks[whole:])
    damaged = rest[:at] + garbage + (b"" if cut else rest[at + len(garbage) :])
    items, _ = to_the_end(name, server, b"".join([SESSIONS[name][0], *blocks[:whole], damaged]))
    data = np.hstack([item.data for item in items if isinstance(item, Chunk)])
    assert data.T[: 30 * whole] == pytest.approx(values[:whole].reshape(-1, 2))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("rda", b"HTTP/1.1 400 Bad Request\r\n\r\n", "do not follow its protocol"),
        ("rda", GUID + struct.pack("<II", 2**32 - 1, 1), "impossible size"),
        ("rda", GUID + struct.pack("<II", 0, 1), "impossible size"),
        ("rda", rda_message(1, struct.pack("<Id", 2**31, 1000)), "2147483648 channels"),
        ("rda", rda_message(1, struct.pack("<Id", 2, float("nan"))), "impossible set-up"),
        ("rda", rda_message(1, struct.pack("<Id", 2, 5e-324)), "impossible set-up"),
        ("rda", rda_start(["Fz"], 500, [float("inf")]), "impossible resolution"),
        ("rda", RDA_START + rda_message(4, struct.pack("<III", 1, 2**30, 0)), "too small"),
        ("rda", RDA_START + rda_block(0, ONES, [(2**30, "Stimulus", "S  1")]), "marker"),
        ("neuroscan", b"HTTP/1.1 400 Bad Request\r\n\r\n", "do not follow its protocol"),
        ("neuroscan", struct.pack(">4sHHI", b"DATA", 2, 2, 2**32 - 1), "impossible size"),
        ("neuroscan", acquire_info(-5, 500, 4, 0.1) + ACQUIRE_BLOCK, "-5 channels"),
        ("neuroscan", acquire_info(2, 500, 3, 0.1) + ACQUIRE_BLOCK, "impossible format"),
        ("neuroscan", acquire_info(2, 500, 4, 0.0) + ACQUIRE_BLOCK, "--unit"),
        ("neuroscan", acquire_info(6, 500, 4, 0.1) + ACQUIRE_BLOCK, "does not divide"),
        ("neuroscan", ACQUIRE_BLOCK, "Give --channels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_nonsense_is_named(name, server, content, words):
    assert words in str(to_the_end(name, server, content)[1])


@pytest.mark.parametrize("name", SESSIONS)
def test_all_that_came_before_the_end_is_delivered(name, server):
    items, error = to_the_end(name, server, b"".join(SESSIONS[name]) + SESSIONS[name][1][:-7])
    assert samples(items) == 120
    assert isinstance(error, DeviceError) and "closed the connection" in str(error)


class Flood(Script):
    sent = 0

    def serve(self):
        self.send(self.content)
        with suppress(TimeoutError):
            while not self.stopping.is_set():
                self.client.sendall(rda_message(77, bytes(1 << 20)))
                self.sent += 1 << 20


@pytest.mark.slow
def test_a_flood_that_nobody_reads_is_held_back():
    with Flood(b"".join(SESSIONS["rda"])) as server, closing(make_driver(f"rda:{server.address}")) as driver:
        driver.open()

        def held_back():
            assert server.sent < 100e6  # the driver's 32 MB, what opening read, and the system's buffers
            return driver._link._pieces.full() and not select.select([], [server.client], [], 0)[1]

        wait_until(held_back)
        # The first read gives what opening took in, which may be the first block alone.
        assert samples(driver.read() + driver.read() + driver._clock.flush()) == 120


@pytest.mark.parametrize("name", SESSIONS)
@pytest.mark.parametrize("whole", [0, 1])
@pytest.mark.slow
def test_a_silent_peer_is_given_up(name, whole, monkeypatch):
    for module in (amplifier, rda, neuroscan):
        monkeypatch.setattr(module, "PATIENCE_S", 0.2)
    with Script(b"".join(SESSIONS[name][:whole]), silent=True) as server:
        assert "sends no EEG. Start" in str(to_the_end(name, server, server.content)[1])


@pytest.mark.parametrize("name", SESSIONS)
def test_a_port_without_a_server(name):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        driver = make_driver(name, {"host": "127.0.0.1", "port": str(reserved.getsockname()[1])})
        with pytest.raises(DeviceError, match=r"Cannot reach .* Turn its server on"):
            driver.open()
        driver.close()
        driver.close()


@pytest.mark.parametrize(
    ("name", "emulator", "stop"),
    [("rda", Recorder, rda_message(3)), ("neuroscan", Acquire, acquire_message(b"CTRL", 2, 2))],
    ids=["rda", "neuroscan"],
)
@pytest.mark.slow
def test_a_stop_is_reported_and_the_signal_goes_on_after_a_gap(name, emulator, stop, monkeypatch):
    with emulator() as server, closing(make_driver(f"{name}:{server.address}")) as driver:
        arrive_on_time(monkeypatch, server)
        layout, items = driver.open(), read_until(driver, samples)
        server.interruption = stop
        with pytest.raises(DeviceError, match="has stopped"):
            read_until(driver, lambda new: items.extend(new) or new.clear())
        driver.close()
        wait_until(lambda: now() > items[-1].times[-1] + 0.2)
        assert driver.open() == layout
        first = read_until(driver, samples)[0].times[0]
        assert first == pytest.approx(server.origin, abs=0.001) and first > items[-1].times[-1] + 0.1
        if name == "neuroscan":  # the operator stopped it, and only the operator starts it again
            assert server.commands.count((2, 1)) == 1


def test_recorder_s_names_and_markers(server, monkeypatch):
    server.sfreq = 100
    arrive_on_time(monkeypatch, server)
    markers = [
        (0, "New Segment", ""),
        (-2, "Response", "R 12"),
        (5, "Comment", "Augen geöffnet"),
        (31, "Toggle", ""),
    ]
    content = rda_start(["Fp1", "", "VEOG"], 100, [1] * 3)
    content += b"".join(rda_block(n, np.ones((30, 3), "<i2"), markers * (n == 1)) for n in range(3))
    (layout, *items), _ = to_the_end("rda", server, content)
    assert [(channel.name, channel.kind) for channel in layout.channels][::2] == [
        ("Fp1", "eeg"),
        ("VEOG", "eog"),
    ]
    times = np.concatenate([item.times for item in items if isinstance(item, Chunk)])
    found = {item.text: item.time for item in items if isinstance(item, Marker)}
    assert found == pytest.approx(
        {"R12": times[28], "Augen geöffnet": times[35], "Toggle": times[61]}, abs=0.004
    )


def test_settings_that_contradict_acquire(server):
    content = b"".join(SESSIONS["neuroscan"])
    assert "samples at 100 Hz" in str(to_the_end("neuroscan", server, content, sfreq=500.0)[1])
    assert isinstance(to_the_end("neuroscan", server, content, channels="Fz,Cz,Pz")[1], InputError)
    items, _ = to_the_end("neuroscan", server, content, unit="0.5uV")
    assert (items[1].data == 0.5).all()
