"""What vendors' programs really send, live and in another recorder's file alike."""

from dataclasses import replace

import numpy as np
import pytest

import rtscreen
from rtscreen.core.montages import WEARABLE
from rtscreen.core.signals import Chunk
from rtscreen.screening.screener import Screener
from tests.live.sources import running
from tests.recordings.makers import eeg, gaps, said
from tests.streams.connectors import START, Connector, electrodes

EVENTS = {at: 200 if number % 4 == 3 else 7 for number, at in enumerate(range(333, 2900, 97))}
EEG = eeg(3, 3000)


@pytest.fixture(params=["received", "recorded"])
def taken(request, tmp_path):
    return lambda connector, **hints: getattr(connector, request.param)(tmp_path / "a.xdf", **hints)


def events(recording):
    return [(round(marker.time * 500), marker.text) for marker in recording.markers]


def rate_found(recording):
    return [part.layout.true_sfreq for part in (recording, *recording.continuations)]


@pytest.mark.parametrize(
    ("fields", "step_uv"),
    [
        ({"scaling_factor": "0.5"}, 0.5),
        ({"scaling_factor": "0,048828"}, 0.048828),
        ({"scaling_factor": "-2e-05", "unit": "mV"}, -0.02),
        ({"scaling_factor": "2.2e-8", "unit": ""}, 0.022),
        ({"scaling_factor": "0.01", "unit": "counts"}, 0.01),
        ({"scaling_factor": "nan"}, 1),
        ({"unit": "0"}, 1e6),
        ({"unit": "-3"}, 1e3),
        ({"unit": "-6"}, 1),
        ({"unit": "-9", "scaling_factor": "10"}, 0.01),
    ],
    ids=str,
)
def test_values_arrive_in_microvolts(taken, fields, step_uv):
    counter = {"label": "Counter", "type": "misc", "unit": "0", "scaling_factor": "8"}
    data = np.vstack([EEG / step_uv, np.arange(3000)])
    recording = taken(Connector(data, [*electrodes(WEARABLE, **fields), counter], 500))
    np.testing.assert_allclose(recording.data, np.vstack([EEG, np.arange(3000)]), atol=1e-9)


def test_each_channel_has_its_own_factor_and_unit_overrides_them_all(taken, tmp_path):
    channels = [one | {"scaling_factor": step} for one, step in zip(electrodes(WEARABLE), "124", strict=True)]
    np.testing.assert_allclose(taken(Connector(EEG, channels, 500)).data, EEG * [[1], [2], [4]])
    (tmp_path / "a.xdf").unlink()
    np.testing.assert_allclose(taken(Connector(EEG, channels, 500), unit="0.5uV").data, EEG / 2)


@pytest.mark.parametrize(
    ("idle", "form"),
    [
        (0, "S{:3}"),
        (-1, None),
        (-1, "{}"),
        (0xFF00, "{}.0"),
        (0x7F00, None),
        (0x190000, "{}"),
        (-0x7D0000, None),
        (0x1CFF00, None),
    ],
)
def test_each_event_arrives_once_with_its_true_code(taken, idle, form):
    line, texts = np.full(3000, idle), {}
    for at, code in EVENTS.items():
        line[at : at + 6] = max(idle, 0) + code if idle >= -1 else idle + code
        if idle == -1:  # the channel shows only changes
            line[at + 1 : at + 6], line[at + 6] = -1, 0
        if form:
            texts |= {at + 11: form.format(code), at + 17: "0"}
    line[1500:] ^= 0x40000 * (abs(idle) > 0xFFFF)  # the battery runs low
    if form:
        texts |= {100: "9", 110: "0", 120: "eyes shut"}
    channels = [*electrodes(WEARABLE), {"label": "triggerStream", "type": "EEG", "unit": "code"}]
    recording = taken(Connector(np.vstack([EEG, line]), channels, 500, texts=texts))
    others = [(100, "9"), (110, "0"), (120, "eyes shut")] * bool(form)
    assert events(recording) == others + [(at, str(code)) for at, code in EVENTS.items()]
    np.testing.assert_array_equal(recording.data[3], line)


@pytest.mark.parametrize("label", ["MkIdx", "MarkerCount"])
def test_a_running_count_of_markers_is_no_code(taken, label):
    count, texts = np.full(3000, -1), {2950: "mk99=R 12"}
    for number, (at, code) in enumerate(EVENTS.items(), 40):
        count[at], texts[at] = number, f"mk{number}=S{code:3}"
    channels = [*electrodes(WEARABLE), {"label": label, "type": "Marker", "unit": "Counts (decimal)"}]
    recording = taken(Connector(np.vstack([EEG, count]), channels, 500, texts=texts))
    assert events(recording) == [*((at, str(code)) for at, code in EVENTS.items()), (2950, "R12")]


@pytest.mark.parametrize(
    ("unit", "others"),
    [
        ("uV", electrodes(["Timestamp", "Counter", "Interpolate", "Lead"], unit="")),
        ("uV", electrodes(["Interpolated", "Validation Indicator", "SeqNo"])),
        ("", electrodes(["COUNTER", "Interpolate", "Flags"], unit="")),
    ],
)
def test_counters_and_flags_are_not_eeg(taken, unit, others):
    data = np.vstack([np.zeros((len(others), 3000)), EEG, EEG[:1]])
    layout = taken(Connector(data, [*others, *electrodes([*WEARABLE, "S2"], unit=unit)], 500)).layout
    assert [layout.ch_names[row] for row in layout.eeg_rows] == [*WEARABLE, "S2"]


def stream(seconds, declared_hz, true_hz, **link):
    return Connector(eeg(3, round(seconds * true_hz)), electrodes(WEARABLE), declared_hz, true_hz, link=link)


@pytest.mark.parametrize("piled", [False, True], ids=["counted back", "piled"])
@pytest.mark.parametrize(
    ("declared_hz", "true_hz", "size", "late_s"),
    [(250, 251.1, 120, 0.008), (128, 127.2, 128, 0.002), (200, 200, 60, 0.02), (500, 495, 250, 0)],
)
def test_bursts_are_no_gaps_but_a_lost_one_is(taken, declared_hz, true_hz, size, late_s, piled):
    connector = stream(45, declared_hz, true_hz, size=size, late_s=late_s, piled=piled, lost=[30])
    recording = taken(connector)
    assert (recording.n_samples, rate_found(recording)) == (len(connector.numbers), [None])
    assert gaps(recording) == [(pytest.approx(31 * size / true_hz, abs=0.05), pytest.approx(size, rel=0.1))]


@pytest.mark.parametrize("every", [40, 70, 200])
def test_regular_losses_are_gaps_and_no_wrong_rate(taken, every):
    lost = range(100, 700, every)
    recording = taken(stream(30, 250, 250, size=10, late_s=0.0005, lost=lost))
    assert [count for _, count in gaps(recording)] == pytest.approx([10] * len(lost), abs=1)
    assert rate_found(recording) == [None]


@pytest.mark.parametrize("late_s", [0, 0.001])
@pytest.mark.parametrize("share", [0.03, 0.25])
def test_a_link_that_loses_packets_all_the_time_has_gaps_and_no_wrong_rate(taken, late_s, share):
    lost = np.flatnonzero(np.random.default_rng(5).random(375) < share)
    recording = taken(stream(30, 250, 250, size=20, late_s=late_s, lost=lost))
    assert gaps(recording) and rate_found(recording) == [None]


WRONG_RATES = [
    (100, 150, {"size": 1, "late_s": 0.0005}),
    (256, 128, {"size": 8, "late_s": 0.003}),
    (125, 250, {"size": 125, "late_s": 0.003}),
    (250, 125, {"size": 62}),
    (100, 200, {"size": 40, "late_s": 0.003, "piled": True}),
    (250, 256, {"size": 12, "late_s": 0.0005}),
    (1000, 160, {"size": 5, "late_s": 0.002}),
]


@pytest.mark.parametrize(("declared_hz", "true_hz", "link"), WRONG_RATES)
def test_a_wrong_rate_is_found_and_loses_no_sample(taken, declared_hz, true_hz, link):
    connector = stream(7, declared_hz, true_hz, **link)
    recording = taken(connector)
    assert (recording.sfreq, gaps(recording)) == (declared_hz, [])
    assert rate_found(recording) == [pytest.approx(true_hz, rel=0.001)]
    np.testing.assert_array_equal(recording.data, connector.data[:, connector.numbers])
    result = Screener(recording.layout, "wearable").result()
    (finding,) = result.findings
    assert (result.status, finding.code, finding.hz) == ("withheld", "rate", recording.layout.true_sfreq)
    assert f"{declared_hz} Hz" in result.reason and f"--sfreq {finding.hz:g}" in result.reason


@pytest.mark.parametrize(("declared_hz", "true_hz", "link"), WRONG_RATES)
def test_sfreq_settles_it_and_markers_meet_their_samples(taken, declared_hz, true_hz, link):
    connector = replace(stream(14, declared_hz, true_hz, **link), texts={10 * true_hz: "go"})
    recording = taken(connector, sfreq=true_hz)
    assert (recording.sfreq, rate_found(recording), gaps(recording)) == (true_hz, [None], [])
    assert recording.markers[0].time == pytest.approx(recording.times[10 * true_hz], abs=0.008)


def test_a_wrong_sfreq_settles_nothing(taken, tmp_path):
    recording = taken(stream(8, 125, 250), sfreq=200)
    assert (recording.sfreq, rate_found(recording)) == (200, [250])


@pytest.mark.slow
def test_stamps_counted_at_the_wrong_rate_get_a_warning_and_follow_sfreq(tmp_path):
    connector = stream(20, 125, 250)
    connector.stamps = START + connector.numbers / 125
    connector.received(tmp_path / "a.xdf")
    assert any("about 250 Hz" in note for note in connector.notes)
    for recording in (
        connector.received(tmp_path / "b.xdf", sfreq=250),
        connector.recorded(tmp_path / "c.xdf", sfreq=250),
    ):
        assert (recording.sfreq, rate_found(recording), gaps(recording)) == (250, [None], [])
        np.testing.assert_allclose(recording.times, connector.numbers / 250, atol=1e-6)


@pytest.mark.slow
def test_a_rate_that_goes_wrong_later_starts_a_part_of_its_own(tmp_path):
    connector = stream(30, 250, 250)
    slowed = np.maximum(connector.arrivals - START - 10, 0)
    connector.stamps, connector.arrivals = connector.stamps + slowed, connector.arrivals + slowed
    recording = connector.received(tmp_path / "a.xdf")
    assert rate_found(recording) == [None, 125] and said(recording, "125 samples a second")
    assert recording.n_samples + recording.continuations[0].n_samples == 7500


@pytest.mark.slow
def test_sfreq_joins_the_parts_before_and_after_a_slight_error_showed(tmp_path):
    connector = stream(30, 250, 256, size=8, late_s=0.006)
    assert rate_found(connector.received(tmp_path / "a.xdf")) == [None, 256]
    recording = rtscreen.read(tmp_path / "a.xdf", sfreq=256)
    assert (recording.sfreq, rate_found(recording), recording.n_samples) == (256, [None], 30 * 256)


@pytest.mark.parametrize("size", [1, 10, 32])
def test_a_sound_stream_starts_after_half_a_second(tmp_path, size):
    connector = stream(3, 250, 250.3, size=size, late_s=0.002)
    connector.received(tmp_path / "a.xdf")
    assert connector.first_wait_s < 0.52


@pytest.mark.slow
def test_session_file_and_replay_agree_and_sfreq_gives_the_true_index(data, tmp_path):
    source = rtscreen.read(data / "husm" / "H03_EC.edf")
    samples, labels = source.data[:19, : 50 * 256], source.ch_names[:19]
    truth = rtscreen.analyze(Connector(samples, electrodes(labels), 256).recorded(tmp_path / "true.xdf"))
    connector = Connector(samples, electrodes(labels), 128, 256)
    recording = connector.received(path := tmp_path / "a.xdf")
    live = Screener(connector.items[0])
    for item in filter(lambda item: isinstance(item, Chunk), connector.items):
        live.push(item)
    assert (live.result().status, live.result().findings[0].hz) == ("withheld", 256)
    assert replace(rtscreen.analyze(recording), notes=()) == replace(live.result(), notes=())
    with running(tmp_path, replay=path, speed=50) as session:
        session.stopping.wait()
    replayed, filed = session.outcome, rtscreen.analyze(recording, model="wearable")
    assert replace(replayed.result, notes=()) == replace(filed, notes=()) and not replayed.document["gaps"]
    assert rtscreen.analyze(rtscreen.read(path, sfreq=256)).index == truth.index is not None
