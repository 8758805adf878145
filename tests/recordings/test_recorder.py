import errno
import os
import stat
import sys

import numpy as np
import pytest
import pyxdf

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.markers import Marker
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings import recorder as module
from rtscreen.recordings.recorder import Recorder
from tests.support import wait_until

LAYOUT = Layout(100.0, identify(["EEG Fp1-LE", "<T3> & \x01"]), "amp</info>", simulated=True)


def chunk(start, count, dtype=np.float32, **gap):
    data = np.random.default_rng(start).normal(size=(2, count)).astype(dtype)
    return Chunk(data, 700 + np.arange(start, start + count) / 100, **gap)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_pyxdf_reads_every_bit_with_markers_gaps_and_a_second_layout(tmp_path, dtype):
    chunks = [chunk(0, 5000, dtype), chunk(5030, 1, dtype, gap=True, lost=30), chunk(5031, 70, dtype)]
    later = chunk(6000, 40, gap=True, lost=899)
    recorder = Recorder(tmp_path / "a.xdf", "<name>", LAYOUT)
    for item in (Marker(701, "µ <b>" * 99), *chunks, Layout(100.0, identify(["C3", "C4"])), later):
        recorder.write(item)
    recorder.close()

    markers, first, second = pyxdf.load_xdf(recorder.path)[0]
    assert first["time_series"].T.tobytes() == np.hstack([part.data for part in chunks]).tobytes()
    assert first["time_stamps"].tolist() == np.concatenate([part.times for part in chunks]).tolist()
    assert first["footer"]["info"]["sample_count"] == ["5071"]
    assert first["info"]["name"] == ["<name>"]
    assert markers["time_series"] == [["µ <b>" * 99], ["gap/30"], ["gap/899"]]
    np.testing.assert_array_equal(second["time_series"].T, later.data)

    ours = rtscreen.read(recorder.path)
    assert (ours.layout.device, ours.layout.simulated, ours.ch_names[0]) == ("amp</info>", True, "Fp1")
    assert [part.lost for part in ours.chunks() if part.gap] == [30]
    assert ours.continuations[0].ch_names == ("C3", "C4")


def test_the_file_is_private_and_never_overwritten(tmp_path):
    Recorder(tmp_path / "a.xdf", "a", LAYOUT).close()
    assert sys.platform == "win32" or stat.S_IMODE((tmp_path / "a.xdf").stat().st_mode) == 0o600
    with pytest.raises(FileExistsError):
        Recorder(tmp_path / "a.xdf", "a", LAYOUT)


@pytest.mark.slow
def test_samples_are_synced_while_the_file_is_still_open(tmp_path, monkeypatch):
    synced = [0]
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    recorder = Recorder(tmp_path / "a.xdf", "a", LAYOUT)
    recorder.write(chunk(0, 4000))
    wait_until(lambda: synced[-1] > 4000 * 17)
    assert rtscreen.read(recorder.path).n_samples == 4000
    recorder.close()


@pytest.mark.slow
def test_what_memory_cannot_hold_for_a_full_disk_becomes_a_counted_gap(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(module, "BACKLOG_BYTES", 10_000)
    with monkeypatch.context() as full:
        full.setattr(Recorder, "_append", refuse)
        recorder = Recorder(tmp_path / "a.xdf", "a", LAYOUT)
        recorder.write(chunk(0, 1000))
        wait_until(lambda: recorder.error and recorder._backlog_bytes > 10_000)
        recorder.write(chunk(1000, 500))
        wait_until(lambda: recorder._dropped)
    wait_until(lambda: not recorder.error)
    recorder.write(chunk(1500, 200))
    recorder.close()
    assert recorder.samples_unsaved == 500
    assert [(len(part), part.lost) for part in rtscreen.read(recorder.path).chunks()] == [
        (1000, 0),
        (200, 500),
    ]
