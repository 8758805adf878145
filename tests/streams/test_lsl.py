"""These only ask which configuration would apply; none of them loads liblsl with it."""

import pytest

from rtscreen import InputError
from rtscreen.streams import lsl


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
