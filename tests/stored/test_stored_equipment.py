"""Equipment saved in version 1 keeps its meaning. The file in ``equipment-1/`` is never rewritten."""

from pathlib import Path

from rtscreen.app.saved_equipment import saved_equipment


def test_saved_equipment_keeps_its_meaning(monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(Path(__file__).with_name("equipment-1")))
    room, lab = (saved_equipment()[name] for name in ("Room 2", "Lab"))
    assert (room.kind, room.source, room.monitor, room.screen_width_cm) == ("device", "cyton", 2, 52.5)
    assert room.options == {"serial_port": "COM3", "channels": "FC2,AFz,F2,-,-,-,-,-"}
    assert (lab.kind, lab.source, lab.channels, lab.unit, lab.sfreq) == ("stream", "BioSemi", "32", "uV", 512)
