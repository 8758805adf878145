import numpy as np
import pytest

from rtscreen.biomarkers.live import LiveBiomarkers
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.signals import Chunk, Layout
from rtscreen.screening.inputs import Inputs
from tests.features.signals import noise, rhythm


def started(names, **inputs):
    return LiveBiomarkers(Layout(250, identify(names)), Inputs(**inputs))


def feed(live, seconds, uv=10, channels=19, gap=False, dead=()):
    data = rhythm(10, uv, seconds, 250) + noise(channels, seconds, 250, uv=2)
    data[list(dead)] = 0
    live(Chunk(data, np.arange(data.shape[1]) / 250, gap))
    return live.latest


def families(snapshot):
    return {name.split("/")[0] for name in snapshot.values}


@pytest.mark.slow
def test_values_arrive_and_follow_the_signal():
    live = started(CAP19, cleaning=({"step": "asr"}, {"step": "ica"}))
    assert feed(live, 3) is None
    assert families(feed(live, 2)) == {"power", "cordance"}
    first = feed(live, 11)
    assert families(first) == {"power", "cordance", "complexity", "omega", "microstate"}
    assert first.values["power/alpha/O1"] == pytest.approx(50, rel=0.05)
    assert first.frequencies_hz[first.spectra[0].argmax()] == 10
    assert [(report["step"], report["calibrated"]) for report in first.cleaning] == [("asr", True)]
    later = feed(live, 16, uv=4)
    assert later.values["power/alpha/O1"] == pytest.approx(8, rel=0.1)
    assert later.values["complexity/higuchi/O1"] > first.values["complexity/higuchi/O1"]


def test_nothing_from_before_a_gap_or_a_new_layout_is_shown():
    live = started(WEARABLE)
    assert feed(live, 16, uv=30, channels=3)
    assert feed(live, 1, channels=3, gap=True) is None
    after = feed(live, 5, channels=3)
    assert families(after) == {"power"}
    assert after.values["power/alpha/F2"] == pytest.approx(50, rel=0.05)
    live(Layout(250, identify(["Cz"])))
    assert live.latest is None
    assert feed(live, 5, channels=1).ch_names == ("Cz",)


def test_a_small_montage_gets_what_it_can_support_and_reasons_for_the_rest():
    snapshot = feed(started(WEARABLE, cleaning=({"step": "ocular"},)), 15, channels=3)
    assert families(snapshot) == {"power", "complexity", "omega"}
    assert set(snapshot.refused) == {"cordance", "microstate", "cleaning"}


def test_bad_channels_leave_the_values_at_once():
    live = started(CAP19)
    feed(live, 15)
    snapshot = feed(live, 1, dead=[CAP19.index("Cz")])
    assert snapshot.bad == ("Cz",)
    assert "microstate" in families(snapshot)
    assert not [name for name in snapshot.values if name.endswith("/Cz")]
    assert feed(live, 1, dead=range(19)).values == {}


def test_a_source_without_eeg_gives_nothing():
    assert feed(started(["ECG"]), 5, channels=1) is None


def test_signal_taken_in_while_catching_up_is_measured_by_the_next_call():
    live = started(CAP19)
    sfreq = live._layout.sfreq
    data = np.random.default_rng(0).normal(0, 10, (19, round(5 * sfreq) + 1))
    times = np.arange(data.shape[1]) / sfreq
    live(Chunk(data[:, :-1], times[:-1]), catching_up=True)
    assert live.latest is None
    live(Chunk(data[:, -1:], times[-1:]))
    assert live.latest.time == times[-2]
