import json
import os
import shutil
from types import SimpleNamespace

import pytest

from rtscreen.app import checks
from rtscreen.screening import model
from tests.support import run, run_json

NAMES = ["liblsl", "discovery", "brainflow", "drivers", "serial ports", "disk", "kernels", "models"]


def check(name, monkeypatch, folder=None):
    """That of one check, with the slow ones beside it left out."""
    for other in {"liblsl", "brainflow", "kernels", "models"} - {name}:
        monkeypatch.setattr(checks, f"_{other}", lambda: ("ok", "", ""))
    return next(found for found in checks.run_checks(folder) if found.name == name)


@pytest.mark.slow
def test_a_sound_installation(tmp_path):
    found = run_json("doctor", "--out", tmp_path / "new")
    assert found["ok"] and [check["name"] for check in found["checks"]] == NAMES
    assert all(
        check["detail"] and bool(check["fix"]) == (check["status"] != "ok") for check in found["checks"]
    )
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_each_broken_library_is_named_with_its_fix(tmp_path):
    for name in ("pylsl", "brainflow", "numba", "onnxruntime"):
        (tmp_path / f"{name}.py").write_text(f"raise ImportError('{name} is damaged')")
    done = run(
        "doctor", env=os.environ | {"PYTHONPATH": str(tmp_path), "LSLAPICFG": str(tmp_path / "absent.cfg")}
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr + done.stdout
    assert "liblsl, discovery, brainflow, kernels, models" in done.stderr
    for name in ("pylsl", "brainflow", "numba"):
        assert f"{name} is damaged" in done.stdout and f"--force-reinstall {name}" in done.stdout


@pytest.mark.parametrize(("free", "status"), [(1e12, "ok"), (1e9, "warning"), (1e6, "failed")])
def test_disk_space(free, status, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    found = check("disk", monkeypatch)
    assert (found.status, "Free some space" in found.fix) == (status, status != "ok")


def test_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    found = check("disk", monkeypatch, tmp_path / "file" / "sessions")
    assert found.status == "failed" and "Cannot record into" in found.detail and "--out" in found.fix


@pytest.mark.skipif(os.name != "posix", reason="Windows has no permissions on ports")
def test_a_serial_port_without_permission(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "serial_ports", lambda: [str(tmp_path / "ttyUSB0")])
    found = check("serial ports", monkeypatch)
    assert found.status == "warning" and "ttyUSB0" in found.detail and "dialout" in found.fix


def test_a_model_that_misses_its_test_vectors(tmp_path, monkeypatch):
    folder = shutil.copytree(model.bundled_folders()["wearable"], tmp_path / "wearable")
    document = json.loads((folder / "model.json").read_text(encoding="utf-8"))
    document["test_vectors"]["scores"][0] += 0.1
    (folder / "model.json").write_text(json.dumps(document))
    monkeypatch.setattr(model, "bundled_folders", lambda: {"wearable": folder})
    found = check("models", monkeypatch)
    assert found.status == "failed" and "test vectors" in found.detail and "reinstall" in found.fix
