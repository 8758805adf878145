"""Over every driver and through real LSL: 100 µV arrives as 100 µV, on the right channel, at the right time."""

import os
import time
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np
import pytest

from rtscreen.core.markers import STREAM_END, Marker
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Chunk
from rtscreen.streams.driver import driver_names, make_driver
from rtscreen.streams.inlet import StreamHints
from rtscreen.streams.lsl import now
from rtscreen.streams.publisher import Publisher
from rtscreen.streams.receiver import Receiver
from tests.drivers.emulators import Acquire, Cyton, Playback, Recorder, known_signal
from tests.drivers.timing import arrive_on_time

CYTON = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
DAISY = (*CYTON, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
TRIGGERS = {100: 1, 419: 2, 700: 200}


@dataclass
class Case:
    """``{}`` in ``device`` stands for the emulator's address. ``inputs`` are those that should be published."""

    emulator: object
    device: str
    names: tuple
    dropped: range = range(0)
    triggers: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    inputs: tuple = ()
    resolution_uv: float = 0.012


def eego(path, **settings):
    return Playback(path, "ant_neuro_ee_211", lambda n: n + 70_000, unit_uv=1e6, seconds=2.5, **settings)


def muse(path, **settings):
    return Playback(path, "muse_2", lambda n: (n // 12 + 65_510) % 2**16, **settings)


RDA_NAMES, ACQUIRE_NAMES = ("Fp1", "T7", "Cz", "O2"), ("Fp1", "Fz", "Cz", "Oz")
CASES = {
    "rda float32": Case(
        lambda _, **s: Recorder(**s), "rda:{}", RDA_NAMES, range(390, 410), TRIGGERS, resolution_uv=0.26
    ),
    "rda int16": Case(
        lambda _, **s: Recorder("<i2", **s), "rda:{}", RDA_NAMES, triggers=TRIGGERS, resolution_uv=0.26
    ),
    "neuroscan int32": Case(
        lambda _, **s: Acquire(**s), "neuroscan:{}", ACQUIRE_NAMES, triggers=TRIGGERS, resolution_uv=0.016
    ),
    "neuroscan int16, undescribed": Case(
        lambda _, **s: Acquire(2, descriptive=False, **s),
        "neuroscan:{}",
        ("F3", "F4", "P3", "P4"),
        triggers=TRIGGERS,
        options={"channels": "F3,F4,P3,P4", "sfreq": 500.0, "unit": "0.084uV"},
        resolution_uv=0.043,
    ),
    "cyton": Case(
        lambda _, **s: Cyton(**s), "cyton:{}", CYTON, range(250, 265), {100: 1, 419: 2}, {"trigger_row": "13"}
    ),
    "cyton with daisy": Case(lambda _, **s: Cyton(daisy=True, **s), "cyton_daisy:{}", DAISY, range(125, 135)),
    "wearable": Case(
        lambda _, **s: Cyton(**s),
        "wearable",
        ("FC2", "AFz", "F2"),
        range(200, 205),
        options={"inputs": "5,2,7", "serial_port": "{}"},
        inputs=(4, 1, 6),
    ),
    "eego in volts": Case(eego, "brainflow:playback", CAP64, range(2500, 2537), TRIGGERS, {"channels": "64"}),
    "muse": Case(muse, "brainflow:playback", ("TP9", "AF7", "AF8", "TP10"), range(300, 324)),
}


def test_every_driver_of_real_hardware_has_a_case():
    covered = {case.device.partition(":")[0] for case in CASES.values()}
    assert set(driver_names()) - {"simulator"} <= covered


def receive(driver, seconds, n_markers):
    with ExitStack() as stack:
        publisher = Publisher(driver, "contract")
        stack.callback(publisher.close)
        opened = now()
        receiver = Receiver(publisher, StreamHints())
        stack.callback(receiver.close)
        publisher.start()
        chunks, markers, deadline = [], [], time.monotonic() + 120
        while sum(map(len, chunks)) < seconds * receiver.layout.sfreq or len(markers) < n_markers:
            assert time.monotonic() < deadline and publisher.failure is None, publisher.trouble
            items = receiver.pull()
            chunks += [item for item in items if isinstance(item, Chunk)]
            markers += [item for item in items if isinstance(item, Marker) and item.text != STREAM_END]
        return receiver.layout, chunks, markers, opened


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_a_known_signal_arrives_unchanged_and_on_time(name, tmp_path, capfd, monkeypatch):
    case = CASES[name]
    if name.startswith(("cyton", "wearable")) and os.name != "posix":
        pytest.skip("needs a pseudo-terminal")
    with case.emulator(tmp_path / "board.csv", dropped=case.dropped, triggers=case.triggers) as emulator:
        address = getattr(emulator, "address", "")
        options = {key: address if value == "{}" else value for key, value in case.options.items()}
        driver = make_driver(case.device.format(address), options | getattr(emulator, "options", {}))
        # Playback takes its arrivals from the file.
        noted = None if isinstance(emulator, Playback) else arrive_on_time(monkeypatch, emulator)
        before = now()
        layout, chunks, markers, opened = receive(driver, 2.2, len(case.triggers))
    data = np.hstack([chunk.data for chunk in chunks])
    times = np.concatenate([chunk.times for chunk in chunks])
    numbers = np.setdiff1d(np.arange(len(times) + len(case.dropped)), case.dropped)

    assert (layout.ch_names, layout.sfreq) == (case.names, emulator.sfreq)
    expected = known_signal(emulator.count, numbers, emulator.sfreq)[list(case.inputs) or slice(None)]
    assert np.abs(data - expected).max() < case.resolution_uv
    assert [chunk.lost for chunk in chunks if chunk.gap] == [len(case.dropped)] * bool(case.dropped)
    if noted is None:
        assert layout.replayed and before - 0.1 < times[0] < opened - 0.3
        assert np.abs(times - times[0] - numbers / emulator.sfreq).max() < 0.5 / emulator.sfreq
    else:
        assert np.abs(times - emulator.origin - numbers / emulator.sfreq).max() < 0.5 / emulator.sfreq
        assert (
            np.median(np.diff(noted), axis=0) > -0.001
        ).all()  # taken, arrived, handed over: in that order
    assert {marker.text: marker.time for marker in markers} == {
        str(code): pytest.approx(times[np.searchsorted(numbers, number)], abs=1e-6)
        for number, code in case.triggers.items()
    }
    assert capfd.readouterr() == ("", "")
