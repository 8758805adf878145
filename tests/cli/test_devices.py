"""``devices``, and the documented driver installed as another package's."""

import os
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from rtscreen.app import inventory
from rtscreen.cli.commands.devices import devices
from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings.reader import read
from rtscreen.streams.driver import describe_drivers, make_driver
from rtscreen.streams.outlets import SampleOutlet
from tests.live.sources import search_until
from tests.support import run_json, strict_json

DEVICES_PAGE, DRIVER_PAGE = (
    (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
    for name in ("devices.md", "architecture.md")
)
BROKEN = {"noisy": "print('hello'); raise SystemExit(3)", "shapeless": "class Driver: pass"}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The manual's driver and two broken ones, laid out as pip would install them."""
    source, settings = (
        re.search(rf"```{kind}\n(.*?)```", DRIVER_PAGE, re.DOTALL)[1] for kind in ("python", "toml")
    )
    entries = tomllib.loads(settings)["project"]["entry-points"]["rtscreen.drivers"]
    (tmp_path / "sine_driver.py").write_text(source, encoding="utf-8")
    for name, text in BROKEN.items():
        (tmp_path / f"{name}_driver.py").write_text(text)
        entries[name] = f"{name}_driver:Driver"
    info = tmp_path / "lab_drivers-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-drivers\nVersion: 1.0\n")
    lines = ["[rtscreen.drivers]", *(f"{name} = {target}" for name, target in entries.items())]
    (info / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.slow
def test_the_documented_driver_records(installed, tmp_path):
    result = run_json(
        "live", "--device", "sine:12", "--duration", 1, "--no-display", "--out", tmp_path / "out"
    )
    data = np.hstack([item.data for item in read(result["recording"]).items() if isinstance(item, Chunk)])
    assert data[0] == pytest.approx(100 * np.sin(2 * np.pi * 12 * np.arange(250) / 250), abs=1e-3)


@pytest.mark.slow
def test_drivers_and_streams_are_listed_despite_broken_drivers(installed, monkeypatch, capsys):
    outlet = SampleOutlet("amp [red]\x1b[2J", "amp-7", Layout(500.0, identify(["Fz", "Cz"])))
    monkeypatch.setenv("COLUMNS", "200")
    found, seen = run_json("devices"), search_until("amp-7")
    monkeypatch.setattr(inventory, "visible_streams", lambda: seen)
    devices(as_json=True)
    streams = strict_json(capsys.readouterr().out)["streams"]
    devices()
    text = capsys.readouterr().out
    del outlet
    drivers = {driver["name"]: driver for driver in found["drivers"]}
    assert {name for name, driver in drivers.items() if driver["error"]} == set(BROKEN)
    assert drivers["sine"]["summary"] == "A sine of 100 µV at Cz."
    assert drivers["sine"]["options"] == [
        {"name": "hz", "default": 10.0, "required": False, "description": "frequency of the sine"}
    ]
    assert {"name": "cyton", "eeg_channels": 8, "sfreq": 250} in found["boards"]
    assert ("amp-7", 2, 500) in [(stream["id"], stream["channels"], stream["sfreq"]) for stream in streams]
    assert all(name in text for name in (*drivers, "amp-7", "amp [red]")) and "\x1b[2J" not in text


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_driver_names_its_package(installed, name):
    with pytest.raises(InputError, match=r"does not load.*lab-drivers"):
        make_driver(name)


@pytest.mark.slow
def test_one_driver_s_options(capsys):
    devices("cyton")
    text = capsys.readouterr().out
    assert "serial_port" in text and "ant_neuro_ee_211" in text
    with pytest.raises(InputError, match="no driver named"):
        devices("nothing")


def test_every_option_is_described_and_in_the_manual():
    for driver in describe_drivers():
        for option in driver["options"]:
            assert option["description"]
            assert driver["name"] == "simulator" or f"`{option['name']}`" in DEVICES_PAGE
