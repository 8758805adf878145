import pytest

from tools.soak import medians, soak


@pytest.mark.slow
def test_a_short_soak_loses_nothing_and_keeps_no_samples_in_memory(tmp_path):
    found = soak(tmp_path, seconds=640)
    assert found.intact_on_disk == found.sent == 640_000
    assert found.document["samples_lost"] == found.dropped > 0
    assert found.document["windows_total"] == len(found.latency_s) == 640 - 16 * 14
    assert found.visits > 0
    # By the middle the ring is full. The samples of the second half would take 82 MB.
    memory_mb = medians(found.memory_mb, 10)
    assert memory_mb[9] - memory_mb[4] < 40, memory_mb
