"""Keeps every test, and every process that a test starts, on loopback LSL and out of the user's folders."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["RTSCREEN_KEEP_AWAKE"] = "0"  # no test speaks to this computer's power management

import pytest
from hypothesis import settings

from rtscreen.core.montages import CAP19
from rtscreen.streams.lsl import write_isolated_configuration
from tests.support import DATA

_scratch = Path(tempfile.mkdtemp(prefix="rtscreen-tests-"))
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
# A session id of its own keeps this process from seeing the streams of tests that run beside it.
os.environ["LSLAPICFG"] = write_isolated_configuration(_scratch)
os.environ["RTSCREEN_HOME"] = str(_scratch / "home")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real EEG."""
    if not DATA.is_dir():
        pytest.skip(f"no real EEG at {DATA}; set RTSCREEN_DATA")
    return DATA


@pytest.fixture(scope="session")
def eeg(data):
    """20 s of a healthy person's 19 electrodes, at 200 Hz."""
    from tests.features.signals import prepared_signal

    signal = prepared_signal(data / "husm" / "H03_EC.edf")
    return signal.data[[signal.ch_names.index(name) for name in CAP19], 2000:6000]
