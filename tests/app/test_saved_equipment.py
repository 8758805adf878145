import pytest

from rtscreen.app.saved_equipment import SavedEquipment, save_equipment, saved_equipment
from rtscreen.core.errors import InputError

CYTON = SavedEquipment(kind="device", source="cyton", options={"serial_port": "COM3"})


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


def test_a_name_is_text_and_never_a_path(home):
    for name in ("../Raum 2 ü", "Ward", " Ward "):
        save_equipment(name, CYTON)
    assert saved_equipment() == {"../Raum 2 ü": CYTON, "Ward": CYTON}
    save_equipment("Ward", None)
    assert list(saved_equipment()) == ["../Raum 2 ü"]
    for name in (" ", "x" * 61, "a\nb"):
        with pytest.raises(InputError, match="a name of up to 60"):
            save_equipment(name, CYTON)
    assert [path.name for path in home.parent.rglob("*.*")] == ["equipment.json"]


@pytest.mark.parametrize("content", ["{", '{"format": "rtscreen-equipment", "version": 2, "equipment": {}}'])
def test_a_file_that_is_damaged_or_newer_is_not_overwritten(home, content):
    home.mkdir()
    (home / "equipment.json").write_text(content)
    with pytest.raises(InputError, match=r"move equipment\.json"):
        save_equipment("Ward", CYTON)
    assert (home / "equipment.json").read_text() == content
