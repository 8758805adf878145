"""BrainFlow's boards: names, wiring, units and faults. No board that searches for a device is ever opened."""

import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from rtscreen.core.errors import DeviceError, InputError
from rtscreen.core.montages import CAP19
from rtscreen.core.signals import Chunk
from rtscreen.recordings.reader import read
from rtscreen.streams.driver import eeg_boards, make_driver
from rtscreen_drivers.brainflow.board import BrainFlowBoard
from rtscreen_drivers.brainflow.facts import board_name
from rtscreen_drivers.shared.amplifier import _RateCheck
from rtscreen_drivers.shared.clock import Arrival
from tests.drivers.emulators import Cyton, Playback, known_signal
from tests.drivers.timing import arrive_on_time, read_until
from tests.support import refusal, strict_json

needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def played(tmp_path, board, options=None, counter=lambda n: n % 256, **settings):
    """The layout, all chunks and the notes of a short file played to its end."""
    file = Playback(tmp_path / "board.csv", board, counter, seconds=0.7, **settings)
    with closing(make_driver("playback", file.options | (options or {}))) as driver:
        layout, items = driver.open(), []
        with pytest.raises(EOFError):
            read_until(driver, lambda new: items.extend(new) or new.clear())
    return layout, items, " ".join(driver.notes)


def test_every_board_can_be_named_and_has_its_inputs():
    for name, description in eeg_boards().items():
        assert {board_name(typed) for typed in (name, f"{name.upper()}_BOARD", str(description["id"]))} == {
            name
        }
        driver = BrainFlowBoard(BrainFlowBoard.Options(board=name))
        assert driver._rows[: len(description["eeg_channels"])] == description["eeg_channels"]
        assert len(set(driver._rows)) == len(driver._channels)


@pytest.mark.parametrize(
    ("device", "options", "words"),
    [
        ("muse", {}, "muse_2, muse_2016, .*muse_s"),
        ("eego", {}, "ant_neuro_ee_211"),
        ("cytn", {}, "Is it cyton"),
        ("brainflow:cytn", {}, "cyton"),
        ("brainflow:xyzzy", {}, "no EEG board"),
        ("brainflow:emotibit", {}, "no EEG board"),
        ("brainflow", {}, "Name a board"),
        ("brainflow:streaming_board", {}, "multicasts"),
        ("brainflow:-2", {}, "multicasts"),
        ("wearable:streaming", {}, "multicasts"),
        ("playback", {"file": "a", "master_board": "streaming"}, "multicasts"),
        ("playback", {}, "master_board"),
        ("cyton", {"file": "a"}, "for playback"),
        ("cyton", {"sfreq": 500.0}, "250 Hz"),
        ("cyton", {"unit": "ohm"}, "not a unit of voltage"),
        ("cyton", {"channels": "19"}, "19 names"),
        ("cyton", {"trigger_row": "24"}, "0 to 23"),
        ("cyton", {"serialport": "COM3"}, "serial_port"),
        ("wearable:muse_2", {}, "--device muse_2"),
        ("wearable:ganglion", {"inputs": "1,2,5"}, "1 to 4"),
        ("wearable", {"inputs": "1,1,2"}, "different inputs"),
        ("wearable", {"channels": "Fp1,Fp2"}, "2 names"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_board_is_opened(device, options, words):
    with pytest.raises(InputError, match=words):
        make_driver(device, options)


@pytest.mark.slow
def test_a_board_without_its_port(tmp_path):
    assert "-o serial_port=" in refusal("stream", "cyton")
    if os.name == "posix":
        (tmp_path / "notes.txt").write_text("kept")
        with pytest.raises(DeviceError, match="no serial port"):
            make_driver(f"cyton:{tmp_path / 'notes.txt'}").open()
        assert (tmp_path / "notes.txt").read_text() == "kept"


def test_a_file_of_another_board(tmp_path):
    file = Playback(tmp_path / "board.csv", "muse_2", lambda n: n, seconds=0.1)
    with pytest.raises(InputError, match="24 columns"):
        make_driver("playback", file.options | {"master_board": "cyton"}).open()


@pytest.mark.parametrize(
    ("unit_uv", "options", "words"),
    [(1e6, {}, "read as volts"), (1, {"unit": "uV"}, ""), (1e3, {"unit": "mV"}, "")],
)
@pytest.mark.slow
def test_the_eego_s_unit_is_settled_aloud(tmp_path, unit_uv, options, words):
    _, chunks, notes = played(tmp_path, "ant_neuro_ee_430", options, lambda n: n, unit_uv=unit_uv)
    assert np.hstack([chunk.data for chunk in chunks]) == pytest.approx(
        known_signal(8, range(358), 512), abs=1e-3
    )
    assert words in notes and "does not name its electrodes" in notes and "implausible" not in notes


@pytest.mark.slow
def test_a_large_input_does_not_change_the_eego_s_unit(tmp_path):
    def signal(count, numbers, sfreq):
        return known_signal(count, numbers, sfreq) + 3e6 * (np.arange(count) == 7)[:, None]

    _, chunks, _ = played(tmp_path, "ant_neuro_ee_430", {}, lambda n: n, unit_uv=1e6, signal=signal)
    data = np.hstack([chunk.data for chunk in chunks])
    assert data[:7] == pytest.approx(known_signal(7, range(358), 512), abs=1e-3)


@pytest.mark.slow
def test_a_cap_may_leave_inputs_spare_and_odd_amplitudes_are_reported(tmp_path):
    layout, _, notes = played(tmp_path, "freeeeg32", {"channels": "19"}, unit_uv=1e6)
    assert layout.ch_names[:19] == CAP19 and layout.eeg_rows == list(range(19)) and len(layout.channels) == 32
    assert "Inputs 1 to 19 are taken as Fp1" in notes and "implausible" in notes


@pytest.mark.slow
def test_a_board_without_a_counter_says_so(tmp_path):
    _, chunks, notes = played(tmp_path, "brainbit", counter=lambda n: 0 * n)
    assert sum(map(len, chunks)) == 175 and "no usable packet counter" in notes


@pytest.mark.slow
def test_the_synthetic_board_is_marked_as_simulated():
    with closing(make_driver("synthetic")) as driver:
        assert driver.open().simulated


@pytest.mark.parametrize(("delivered", "warnings"), [(250, 0), (255, 0), (500, 1), (125, 1)])
def test_a_wrong_rate_is_reported_once(delivered, warnings):
    check, seconds = _RateCheck(250), [*range(40), *range(80, 120)]  # with a dropout
    said = [line for n in seconds for line in check.warnings(Arrival(np.zeros((1, delivered // 5)), n / 5))]
    assert len(said) == warnings and all(f"about {delivered} samples" in line for line in said)


@needs_terminal
@pytest.mark.slow
def test_a_cyton_is_opened_again_and_its_counter_wraps_unseen(monkeypatch):
    with Cyton(dropped=range(200, 500)) as board, closing(make_driver(f"cyton:{board.address}")) as driver:
        arrive_on_time(monkeypatch, board)
        layout = driver.open()
        driver.close()
        driver.close()
        assert driver.open() == layout
        chunks = read_until(driver, lambda items: any(item.gap for item in items if isinstance(item, Chunk)))
    assert [chunk.lost for chunk in chunks if chunk.gap] == [300]


# The command, in a process that takes no stall of the machine for a loss of samples or a dead source.
COMMAND_ON_TIME = """
import types, pytest
from rtscreen.cli.app import main
from tests.drivers import timing
patch = pytest.MonkeyPatch()
timing.lengthen_timeouts(patch)
patch.setattr("rtscreen.streams.receiver.STALL_S", 60.0)
timing.arrive_on_time(patch, types.SimpleNamespace(origin=None, sfreq=250.0, dropped=range(300, 310)))
main()
"""


@needs_terminal
@pytest.mark.slow
def test_the_wearable_records_through_the_command(tmp_path):
    with Cyton(dropped=range(300, 310)) as board:
        device = ("--device", "wearable", "-o", f"serial_port={board.address}")
        arguments = ("live", *device, "--duration", "3", "--no-display", "--out", tmp_path, "--json")
        command = [sys.executable, "-c", COMMAND_ON_TIME, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    result = strict_json(done.stdout)
    recording = read(result["recording"])
    assert (recording.layout.ch_names, result["samples_lost"]) == (("FC2", "AFz", "F2"), 10)
    data = np.hstack([item.data for item in recording.items() if isinstance(item, Chunk)])
    assert data[:, :300] == pytest.approx(known_signal(3, range(300), 250), abs=0.012)
