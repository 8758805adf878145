import pytest

from rtscreen.core.montages import CAP19
from tests.study.cohorts import planted


@pytest.fixture(scope="session")
def headset_rows(tmp_path_factory):
    """24 simulated people with three electrodes."""
    return planted(tmp_path_factory.mktemp("headset"), 24)


@pytest.fixture(scope="session")
def cap_rows(tmp_path_factory):
    """Six simulated people with a full cap, for long enough that every cleaning step settles."""
    return planted(tmp_path_factory.mktemp("cap"), 6, names=CAP19, seconds=64)
