import mne
import numpy as np
import pytest

from tests.recordings.makers import eeg, write_edf
from tests.support import refusal, run_json

pytestmark = pytest.mark.slow


def test_a_flat_channel_is_exported_as_bad_and_a_second_export_is_refused(tmp_path):
    data = eeg(4, 2560)
    data[1] = 0
    command = ["export", write_edf(tmp_path / "a.edf", data), "--to", "fif", "--out", tmp_path / "a_raw.fif"]
    assert run_json(*command) == {"files": [str(tmp_path / "a_raw.fif")], "bad_channels": ["Cz"]}
    assert "exists already" in refusal(*command)
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", verbose="error")
    assert raw.info["bads"] == ["Cz"]
    np.testing.assert_allclose(raw.get_data() * 1e6, data, atol=0.005)
