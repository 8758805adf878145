from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen import read
from rtscreen.core.channels import Channel, identify
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Layout
from rtscreen.recordings.formats.xdf import writer
from tests.recordings.makers import NAMES, eeg, events, gaps, refused, said, write_xdf, xdf_chunk, xdf_stream

STAMPS = 500 + np.arange(2560) / 256
DOUBLE = np.dtype(float)
LAYOUT = Layout(256.0, (*identify(NAMES[:3]), Channel("x", "C3", "other")), "bench", simulated=True)


def eeg_stream(stamps=STAMPS, number=1, name="amp", sfreq=256, **options):
    return xdf_stream(number, name, "EEG", sfreq, stamps, eeg(4, len(stamps), number), NAMES, **options)


def session_start():
    return writer.file_header(datetime(2025, 1, 1)) + writer.stream_header(2, "amp", LAYOUT, DOUBLE)


@pytest.mark.slow
def test_a_session_cut_at_any_byte_has_all_its_whole_chunks(tmp_path):
    data, path = eeg(4, 9), tmp_path / "cut.xdf"
    content, ends = session_start(), []
    for at in (0, 3, 6):
        content += writer.markers([Marker(STAMPS[at], "µ")]) + writer.boundary()
        content += writer.samples(2, data[:, at : at + 3], STAMPS[at : at + 3], DOUBLE)
        ends.append(len(content))
    content += writer.clock_offset(2, 501) + writer.footer(2, 500, 501, 9)
    for size in range(len(content) + 1):
        path.write_bytes(content[:size])
        if whole := sum(end <= size for end in ends):
            recording = read(path)
            np.testing.assert_array_equal(recording.data, data[:, : 3 * whole])
            assert len(recording.markers) >= whole
        else:
            assert "cut.xdf" in refused(path)


@pytest.mark.slow
@given(st.integers(1, 40), st.floats(0, 1), st.booleans())
def test_any_other_file_cut_at_any_byte_has_all_its_whole_chunks(tmp_path_factory, size, share, zeros):
    chunks = eeg_stream(STAMPS[:120], size=size)
    path = write_xdf(tmp_path_factory.getbasetemp() / "cut.xdf", chunks)
    content = path.read_bytes()
    ends = len(content) - sum(map(len, chunks)) + np.cumsum([len(chunk) for chunk in chunks])[1:]
    cut = round(ends[0] + share * (len(content) - ends[0]))
    path.write_bytes(content[:cut] + bytes(50 * (zeros and cut in ends)))  # a power cut can leave zeros
    np.testing.assert_array_equal(read(path).data, eeg(4, 120, 1)[:, : size * np.sum(ends <= cut)])


def test_a_session_keeps_its_layout_gaps_and_later_parts(tmp_path):
    data, times = eeg(4, 600), np.r_[STAMPS[:300], STAMPS[400:700]]
    data[0, 5] = np.nan
    (path := tmp_path / "session.xdf").write_bytes(
        session_start()
        + writer.markers([Marker(502.0, "2.0"), Marker(times[300], "gap/100"), Marker(499.5, "early")])
        + writer.samples(2, data, times, DOUBLE)
        + writer.stream_header(3, "amp", Layout(500.0, identify(["Oz"])), DOUBLE)
        + writer.samples(3, eeg(1, 50), 510 + np.arange(50) / 500, DOUBLE)
    )
    recording = read(path)
    assert recording.layout == LAYOUT
    np.testing.assert_array_equal(recording.data, data)
    np.testing.assert_array_equal(recording.times, times - 500)
    assert (gaps(recording), events(recording)) == ([(1.562, 100)], [(-0.5, "early"), (2, "2.0")])
    assert [(part.sfreq, part.times[0]) for part in recording.continuations] == [(500, 10)]
    assert read(path, channels="3").ch_names == ("FC2", "AFz", "F2", "C3")
    path.write_bytes(path.read_bytes().replace(b"<format>1", b"<format>2"))
    assert "Upgrade rtscreen" in refused(path)


def test_damage_in_a_session_is_a_gap_and_a_zeroed_end_is_dropped(tmp_path):
    chunks = [writer.samples(2, eeg(4, 64), STAMPS[at : at + 64], DOUBLE) for at in range(0, 256, 64)]
    chunks[1], chunks[3] = bytes(99) + writer.boundary(), chunks[3][:-500] + bytes(500)
    (tmp_path / "a.xdf").write_bytes(session_start() + b"".join(chunks))
    recording = read(tmp_path / "a.xdf")
    assert (recording.n_samples, recording.seconds, gaps(recording)) == (128, 0.75, [(0.5, 64)])


def test_markers_come_from_streams_of_any_type(tmp_path):
    line = np.zeros((1, 1000))
    line[0, 400:410] = 9
    path = write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(2, "task", "anything", 0, [501], ["go"]),
        xdf_stream(3, "codes", "Markers", 0, [502, 503], np.array([[2.0, 2.0]])),
        xdf_stream(4, "line", "Trigger", 100, 500 + np.arange(1000) / 100, line),
        xdf_stream(5, "motion", "Accelerometer", 50, STAMPS[:500], eeg(3, 500)),
        xdf_stream(6, "unused", "EEG", 256, [], eeg(4, 0)),
        eeg_stream(),
    )
    assert events(read(path)) == [(1, "go"), (2, "2"), (3, "2"), (4, "9")]


def test_two_eeg_streams_need_a_choice(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", eeg_stream(name="left"), eeg_stream(number=2, name="right"))
    assert all(words in refused(path) for words in ("--stream", "left", "right"))
    assert "called 'middle'" in refused(path, stream="middle")
    for choice in ("Right", "2"):
        np.testing.assert_array_equal(read(path, stream=choice).data, eeg(4, 2560, 2))


def test_eeg_declared_at_rate_0_gets_its_rate_from_bursty_stamps(tmp_path):
    arrivals = STAMPS[np.arange(2560) // 16 * 16 + 15] + np.random.default_rng(0).uniform(0, 1e-3, 2560)
    recording = read(write_xdf(tmp_path / "a.xdf", eeg_stream(arrivals, sfreq=0)))
    assert (recording.sfreq, gaps(recording)) == (256, [])
    assert said(recording, "time stamps give 256 Hz")


@pytest.mark.parametrize("every", [10, 100, 128])
def test_samples_without_stamps_follow_the_one_before(tmp_path, every):
    stamps = np.where(np.arange(2560) % every == 0, STAMPS, np.nan)
    np.testing.assert_array_equal(
        read(write_xdf(tmp_path / "b.xdf", eeg_stream(stamps))).data, eeg(4, 2560, 1)
    )
    np.testing.assert_allclose(
        read(write_xdf(tmp_path / "a.xdf", eeg_stream(stamps))).times, STAMPS - 500, atol=1e-9
    )


@pytest.mark.parametrize("step", [-400, -12, 9000])
def test_markers_stay_aligned_across_a_clock_reset(tmp_path, step):
    stamps = np.r_[STAMPS[:1280], STAMPS[1280:] + 3 + step]
    offsets = [(501, 7), (503, 7), (509 + step, 7 - step), (512 + step, 7 - step)]
    markers = xdf_stream(2, "task", "Markers", 0, [508, 517], ["before", "after"])
    recording = read(write_xdf(tmp_path / "a.xdf", eeg_stream(stamps, offsets=offsets), markers))
    assert (gaps(recording), events(recording)) == ([(8, 768)], [(1, "before"), (10, "after")])


def test_reading_resumes_after_damage(tmp_path):
    chunks = eeg_stream()
    chunks[10] = b"\x07 not a chunk" + xdf_chunk(5, bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4"))
    recording = read(write_xdf(tmp_path / "a.xdf", chunks))
    assert gaps(recording) == [(2.5, 64)]
    assert said(recording, "damaged")


def test_a_header_beyond_the_limits_is_refused(tmp_path):
    assert "1e+09 Hz" in refused(write_xdf(tmp_path / "a.xdf", eeg_stream(sfreq=1e9)))
    header, *samples = eeg_stream()
    header = xdf_chunk(2, header[7:].replace(b"count>4<", b"count>4000000000<"))
    assert "4000000000 channels" in refused(write_xdf(tmp_path / "a.xdf", [header, *samples]))
