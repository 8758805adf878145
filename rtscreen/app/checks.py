"""Check the installation. Each check tries the real thing, and does its own imports, since they may fail."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rtscreen.core.errors import RtscreenError
from rtscreen.core.home import nearest_existing, sessions_folder
from rtscreen.core.system import SERIAL_PERMISSION_FIX, may_use_serial_port, serial_ports, sync_file, writable
from rtscreen.streams.lsl import own_configuration, write_isolated_configuration

CheckStatus = Literal["ok", "warning", "failed"]
CheckOutcome = tuple[CheckStatus, str, str]  # the status, what was found, and the fix

_HOUR_BYTES = 3600 * 2000 * (4 * 64 + 9)  # 64 channels at 2 kHz
_LEAST_BYTES = 50e6
# Not by name: on a package index, that may be someone else's.
_REINSTALL_OWN = "In rtscreen's checkout, run: python -m pip install --force-reinstall ."
_LSL_PROBE = f"from {__name__} import _lsl_round_trip as probe; probe()"


@dataclass(frozen=True)
class Check:
    name: str
    status: CheckStatus
    detail: str
    fix: str


def _reinstall(packages: str) -> str:
    return f"Run: python -m pip install --force-reinstall {packages}"


def run_checks(folder: Path | None = None) -> Iterator[Check]:
    """Run the checks, and yield each as it ends. ``folder`` is where sessions will be recorded."""
    checks: dict[str, tuple[Callable[[], CheckOutcome], str]] = {
        "liblsl": (
            _liblsl,
            f"Let Python use ports 16571–16604 on this computer. If it does not load: {_reinstall('pylsl')}",
        ),
        "discovery": (_discovery, "Correct or unset LSLAPICFG."),
        "brainflow": (_brainflow, _reinstall("brainflow")),
        "drivers": (_drivers, _REINSTALL_OWN),
        "serial ports": (_serial_ports, SERIAL_PERMISSION_FIX),
        "disk": (
            lambda: _disk(folder or sessions_folder()),
            "Choose a folder that you may write to, with --out or RTSCREEN_HOME.",
        ),
        "kernels": (_kernels, _reinstall("numba llvmlite")),
        "models": (_models, f"{_REINSTALL_OWN} onnxruntime"),
    }
    for name, (check, fix) in checks.items():
        try:
            yield Check(name, *check())
        except Exception as error:  # whatever is broken, the other checks still run
            yield Check(name, "failed", " ".join(str(error).split()) or type(error).__name__, fix)


def _liblsl() -> CheckOutcome:
    """Send a sample through LSL, in a new process: liblsl reads its settings once, and the user's may be wider."""
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _LSL_PROBE],
            env=os.environ | {"LSLAPICFG": write_isolated_configuration(Path(scratch))},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    if done.returncode:
        raise RuntimeError(
            done.stderr.strip().rpartition("\n")[2] or f"liblsl ended with status {done.returncode}."
        )
    return "ok", f"liblsl {done.stdout.strip()} found a stream on this computer and carried a sample.", ""


def _lsl_round_trip() -> None:
    from rtscreen.streams.lsl import pylsl

    try:
        lsl = pylsl()
    except RtscreenError as error:
        sys.exit(str(error))
    outlet = lsl.StreamOutlet(
        lsl.StreamInfo("rtscreen-doctor", "Check", 1, 0.0, "float32", "rtscreen-doctor")
    )
    if not (found := lsl.resolve_byprop("name", "rtscreen-doctor", 1, 10.0)):
        sys.exit("A stream on this computer cannot be found.")
    inlet = lsl.StreamInlet(found[0], recover=False)
    inlet.open_stream(10.0)
    outlet.wait_for_consumers(10.0)
    outlet.push_sample([100.0])
    if inlet.pull_sample(10.0)[0] != [100.0]:
        sys.exit("A stream on this computer delivers nothing.")
    del inlet
    print("{}.{}".format(*divmod(lsl.library_version(), 100)))


def _discovery() -> CheckOutcome:
    if own := own_configuration():
        return "ok", f"LSL follows your own configuration, {own}; --lab-network has no effect.", ""
    return "ok", "Streams are looked for on this computer only, unless --lab-network is given.", ""


def _brainflow() -> CheckOutcome:
    from rtscreen.core.boards import board_descriptions, board_shim

    shim = board_shim()
    shim.BoardShim.disable_board_logger()
    board = shim.BoardShim(shim.BoardIds.SYNTHETIC_BOARD.value, shim.BrainFlowInputParams())
    board.prepare_session()
    try:
        board.start_stream(1000)
        deadline = time.monotonic() + 10
        while not board.get_board_data_count():
            if time.monotonic() > deadline:
                raise RuntimeError("BrainFlow's synthetic board sends nothing.")
            time.sleep(0.01)
    finally:
        board.release_session()
    return (
        "ok",
        f"BrainFlow {shim.BoardShim.get_version()} streams, and knows {len(board_descriptions())} boards.",
        "",
    )


def _drivers() -> CheckOutcome:
    from rtscreen.streams.driver import describe_drivers

    if not (drivers := describe_drivers()):
        raise RuntimeError("No driver is registered.")
    if broken := [driver for driver in drivers if driver["error"]]:
        names = ", ".join(driver["name"] for driver in broken)
        return (
            "warning",
            f"Not usable: {names}. The others load.",
            " ".join(driver["error"] for driver in broken),
        )
    return "ok", f"{', '.join(driver['name'] for driver in drivers)} load.", ""


def _serial_ports() -> CheckOutcome:
    if not (ports := serial_ports()):
        return "ok", "None is plugged in. Only boards with a USB dongle or serial cable need one.", ""
    if denied := [port for port in ports if not may_use_serial_port(port)]:
        return "warning", f"You may not use {', '.join(denied)}.", SERIAL_PERMISSION_FIX
    return "ok", f"You may use {', '.join(ports)}.", ""


def _disk(folder: Path) -> CheckOutcome:
    """Check that the folder can be written and has room. If it does not exist, check its nearest parent."""
    existing = nearest_existing(folder)
    try:
        with tempfile.TemporaryFile(dir=writable(existing), buffering=0) as file:
            file.write(bytes(4096))
            sync_file(file.fileno())
    except OSError as error:
        raise RuntimeError(f"Cannot record into {folder}: {error.strerror}.") from None
    free = shutil.disk_usage(existing).free
    found = f"{folder} has {free / 1e9:.2f} GB free: {free / _HOUR_BYTES:.1f} hours of 64 channels at 2 kHz."
    if free >= _HOUR_BYTES:
        return "ok", found, ""
    fix = "Free some space, or choose another folder with --out or RTSCREEN_HOME."
    return "failed" if free < _LEAST_BYTES else "warning", found, fix


def _kernels() -> CheckOutcome:
    import numpy as np

    from rtscreen import kernels

    started, noise = time.monotonic(), np.random.default_rng(0).normal(size=(4, 1000))
    for name in kernels.__all__:
        values = getattr(kernels, name)(noise, *[250.0] * (name == "spectral_entropy"))
        if not np.isfinite(values).all():
            raise RuntimeError(f"The kernel {name} gives no value for noise.")
    _run_measures()
    return "ok", f"All are compiled and run ({time.monotonic() - started:.1f} s).", ""


def _run_measures() -> None:
    """Run the compiled code behind the biomarkers and the ocular cleaning."""
    import numpy as np

    from rtscreen.core.montages import CAP19
    from rtscreen.dsp.cleaning.steps.ocular import cancel
    from rtscreen.features import catalog

    for family in catalog.families():
        if not catalog.feature_names(family, CAP19):
            raise RuntimeError(f"The {family} measures give no value for noise.")
    cancel(np.ones((2, 2)), np.ones((1, 2)), np.ones((2, 1)), np.ones((1, 1)), 1.0)


def _models() -> CheckOutcome:
    """Load each bundled model and score a window. A second rate compiles the resampler too."""
    from rtscreen.core.channels import identify
    from rtscreen.core.signals import Layout
    from rtscreen.screening.model import bundled_folders, load_model
    from rtscreen.screening.screener import Screener

    if not (names := list(bundled_folders())):
        raise RuntimeError("No model is installed.")
    for model in map(load_model, names):
        for sfreq in (model.inputs.sfreq, 1000.0):
            Screener(Layout(sfreq, identify(model.inputs.channels)), model).warm()
    return "ok", f"Each matches its test vectors and scores a window: {', '.join(names)}.", ""
