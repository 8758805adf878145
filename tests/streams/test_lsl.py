"""These only ask which configuration would apply; none of them loads liblsl with it."""

import os

import pytest

from rtscreen import InputError
from rtscreen.core.system import liblsl_remedy
from rtscreen.streams import lsl
from tests.live.sources import command, line_with
from tests.recordings.makers import eeg, write_edf
from tests.support import run, run_json


@pytest.fixture
def bare(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setenv("RTSCREEN_LAB_NETWORK", "0")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)


def test_discovery_stays_on_this_computer_until_the_user_asks(bare):
    assert "ResolveScope = machine" in lsl.configuration()
    assert "MachineAddresses = {127.0.0.1}" in lsl.configuration()
    lsl.use_lab_network()
    assert "127.0.0.1" not in lsl.configuration()


def test_the_users_own_configuration_is_left_alone(bare, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text(lsl.LOOPBACK)
    assert lsl.configuration() is None


def test_a_missing_configuration_is_refused_rather_than_replaced_by_multicast(monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(InputError, match="LSLAPICFG"):
        lsl.configuration()


@pytest.mark.slow
def test_without_liblsl_streaming_names_the_remedy_and_files_still_work(tmp_path):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library file was not found. Please…')")
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    file = write_edf(tmp_path / "a.edf", eeg())
    for arguments in (["live", "--stream", "amp", "--no-display"], ["stream", "simulator"], ["replay", file]):
        done = run(*arguments, env=env)
        assert done.returncode == 1 and "Traceback" not in done.stderr
        assert "file was not found" in done.stderr and liblsl_remedy() in done.stderr
    assert liblsl_remedy() in run_json("devices", env=env)["notes"][0]
    assert run_json("analyze", file, "--report", tmp_path / "a.html", env=env)["report"]
    assert run("export", file, "--to", "edf", "--out", tmp_path / "b.edf", env=env).returncode == 0


@pytest.mark.slow
def test_a_command_that_publishes_tells_what_an_older_labrecorder_needs():
    with command("stream", "simulator:3") as process:
        assert "KnownPeers = {127.0.0.1}" in line_with(process, "LabRecorder")
