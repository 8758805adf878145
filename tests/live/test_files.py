import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

import rtscreen
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Layout
from rtscreen.live.files import check_room, claim_files
from tests.live.sources import running


@pytest.mark.slow
def test_low_space_is_reported_before_the_start(tmp_path, monkeypatch):
    layout, usage = Layout(1000.0, identify(CAP64)), shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=160_000_000))
    assert "enough for 10 minutes" in check_room(tmp_path / "new", layout, None)[0]
    assert check_room(tmp_path, layout, 120) == []
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1_000_000))
    with (
        pytest.raises(rtscreen.InputError, match="Free some space"),
        running(tmp_path, device="simulator:64"),
    ):
        pass
    assert not list(tmp_path.iterdir())


def test_sessions_of_the_same_second_get_their_own_files(tmp_path):
    started = datetime(2030, 1, 2, 3, 4, 5)
    (tmp_path / "20300102-030405.xdf").write_text("an earlier recording")
    with ThreadPoolExecutor(4) as pool:
        names = {
            files.recording.name for files in pool.map(lambda _: claim_files(tmp_path, started), range(8))
        }
    assert names == {f"20300102-030405-{number}.xdf" for number in range(2, 10)}
