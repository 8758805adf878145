import pytest

from rtscreen.core.montages import CAP19
from tests.features.signals import prepared_signal


@pytest.fixture(scope="package")
def eeg(data):
    """20 s of a healthy person's 19 sites, at 200 Hz."""
    signal = prepared_signal(data / "husm" / "H03_EC.edf")
    return signal.data[[signal.ch_names.index(name) for name in CAP19], 2000:6000]
