"""What the set-up offers to choose from, and the test of a connection."""

import pytest

from rtscreen.app.inventory import check_connection
from rtscreen.live.plan import Plan
from rtscreen.streams.amplifiers import amplifiers
from rtscreen.streams.driver import make_driver
from rtscreen.streams.impedance import impedance_mode
from rtscreen.tasks.catalog import describe_protocol
from rtscreen.tasks.protocol import bundled
from rtscreen_drivers.brainflow.facts import facts

pytestmark = pytest.mark.slow


def test_each_amplifier_is_what_its_driver_says():
    for choice in (one for one in amplifiers() if "board" not in one.needs):
        wired = choice.inputs and "channels" in choice.needs
        options = {"channels": ",".join(["Cz", *"-" * (choice.inputs - 1)])} if wired else {}
        driver = make_driver(choice.device, options)  # which opens nothing
        assert impedance_mode(driver) == choice.impedance
        assert set(choice.needs) <= set(driver.Options.model_fields)
        assert "serial_port" in choice.needs or not facts(choice.device).serial


def test_a_connection_is_tried_and_nothing_is_recorded(tmp_path):
    found = check_connection(Plan(device="simulator:3", folder=tmp_path))
    assert (found["ok"], found["text"]) == (True, "Connected: 3 EEG channels at 250 Hz, simulated.")
    found = check_connection(Plan(device=f"cyton:{tmp_path / 'port'}", folder=tmp_path))
    assert not found["ok"] and "no serial port" in found["text"] and not list(tmp_path.iterdir())


def test_protocols_have_titles_lengths_and_papers():
    found = {name: describe_protocol(name) for name in bundled()}
    assert len({one["title"] for one in found.values()}) == len(found)
    assert (found["quick"]["seconds"], found["quick"]["short_seconds"]) == (180, 90)
    assert (found["chen"]["seconds"], found["chen"]["paper"]) == (420 + 2 * (648 + 12), "Chen et al. 2020")
