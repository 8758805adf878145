"""Planted impedances, read through each driver from an emulator."""

import math
import os
from contextlib import closing

import numpy as np
import pytest

from rtscreen.core.boards import board_shim
from rtscreen.core.errors import DeviceError
from rtscreen.core.impedance import Impedances
from rtscreen.core.signals import Chunk
from rtscreen.streams.driver import eeg_boards, make_driver
from rtscreen_drivers.brainflow.impedance import lead_off_kohm
from tests.drivers import emulators
from tests.drivers.emulators import Cyton, ModalBoard
from tests.drivers.timing import read_until
from tests.support import wait_until


def values(items):
    readings = (item.kohm.items() for item in items if isinstance(item, Impedances))
    return {name: kohm for reading in readings for name, kohm in reading if not math.isnan(kohm)}


def measured(driver, count):
    """The values, and then a second of the signal that follows."""
    driver.measure_impedance(True)
    during = read_until(driver, lambda items: len(values(items)) == count)
    assert not any(isinstance(item, Chunk) for item in during)
    driver.measure_impedance(False)
    after = read_until(driver, lambda items: sum(map(len, items)) >= 250)
    return values(during), np.hstack([chunk.data for chunk in after])


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.slow
@pytest.mark.parametrize(
    ("device", "options", "wanted"),
    [
        ("wearable", {"inputs": "2,5,8"}, {"FC2": 3, "AFz": 20, "F2": 750}),
        ("cyton_daisy", {"channels": "-,Cz" + ",-" * 13 + ",Oz"}, {"Cz": 3, "Oz": 47}),
    ],
)
def test_a_cyton_is_read_within_5_percent_and_switched_off(device, options, wanted):
    planted = [9, 3, 9, 9, 20, 9, 9, 750, *[9] * 7, 47]
    with Cyton(daisy="daisy" in device, kohm=planted) as board:
        with closing(make_driver(device, options | {"serial_port": board.address})) as driver:
            driver.open()
            kohm, after = measured(driver, len(wanted))
            assert kohm == pytest.approx(wanted, rel=0.05)
            assert not board.driven and np.abs(after).max() < 100.1
            driver.measure_impedance(True)
            read_until(driver, lambda _: board.driven)
        wait_until(lambda: not board.driven)


@pytest.mark.parametrize("kohm", [2, 5, 50, 5000])
def test_the_lead_off_tone_is_measured_over_real_eeg(eeg, kohm):
    tone = 6 * (kohm + 2.2) * np.sin(2 * np.pi * 31.25 * np.arange(250) / 250)
    real = np.interp(np.arange(250) / 250, np.arange(400) / 200, eeg[9, :400])
    assert lead_off_kohm(40_000 + real + tone, 250) + 2.2 == pytest.approx(kohm + 2.2, rel=0.05)


@pytest.mark.parametrize("level_uv", [0, 187_500])
def test_a_flat_or_railed_input_is_no_perfect_contact(level_uv):
    assert math.isnan(lead_off_kohm(np.full(250, float(level_uv)), 250))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "channels", "raw", "wanted"),
    [
        ("ganglion_native", "Fp1,-,O1,O2", [10, 99, 24, 0, 8], {"Fp1": 5, "O1": 12, "REF": 4}),
        (
            "ant_neuro_ee_430",
            "Cz,Pz" + ",-" * 6,
            [4500, 2**32, *[1] * 6, 2e3, 9e3],
            {"Cz": 4.5, "REF": 2, "GND": 9},
        ),
    ],
)
def test_a_board_with_an_impedance_mode(monkeypatch, board, channels, raw, wanted):
    fake = ModalBoard(board, dict(zip(eeg_boards()[board]["resistance_channels"], raw, strict=True)))
    monkeypatch.setattr(board_shim(), "BoardShim", fake)
    with closing(make_driver(board, {"channels": channels})) as driver:
        driver.open()
        kohm, after = measured(driver, len(wanted))
        assert kohm == wanted and not fake.measuring and 99 < np.abs(after).max() < 100.1


@pytest.mark.slow
def test_recorder_s_impedance_check_is_followed():
    with emulators.CheckingRecorder() as server, closing(make_driver(f"rda:{server.address}")) as driver:
        layout = driver.open()
        server.kohm, server.interruption = {"Fp1": 0, "T3": 256, "Cz": -1, "Gnd": 3}, emulators.rda_message(3)
        with pytest.raises(DeviceError, match="stopped monitoring"):
            read_until(driver, lambda _: False)
        driver.close()
        assert driver.open() == layout
        assert values(read_until(driver, values)) == {"Fp1": 0, "T7": 256, "GND": 3}
        server.kohm = None
        with pytest.raises(DeviceError, match="Start monitoring"):
            read_until(driver, lambda _: False)
