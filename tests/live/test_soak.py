import numpy as np

from tools.soak import MOST_GROWTH_MB, soak


def test_a_short_soak_loses_nothing_and_keeps_no_samples_in_memory(tmp_path):
    found = soak(tmp_path, seconds=640)
    assert found.intact_on_disk == found.sent == 640_000
    assert found.document["samples_lost"] == found.dropped > 0
    assert found.document["windows_total"] == len(found.latency_s) == 640 - 16 * 14
    assert found.visits > 0
    # By the middle the ring is full. The samples of the second half would take 82 MB.
    tenths = [np.median(part) for part in np.array_split(found.memory_mb, 10)]
    assert tenths[9] - tenths[4] < MOST_GROWTH_MB, tenths
