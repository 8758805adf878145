from tools.soak import soak


def test_a_short_soak_with_dropouts_deaths_and_a_viewer_loses_nothing(tmp_path):
    found = soak(tmp_path, seconds=400, speed=25)
    assert found.intact_on_disk == found.sent == 400_000 - found.dropped
    assert found.counted_lost == found.dropped > 0
    assert found.visits > 0
