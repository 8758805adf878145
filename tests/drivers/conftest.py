import pytest

from tests.drivers.timing import lengthen_timeouts


@pytest.fixture(autouse=True)
def long_timeouts(monkeypatch):
    lengthen_timeouts(monkeypatch)
