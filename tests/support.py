"""Running the installed command from a test, and waiting for what it does."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

DATA = Path(os.environ.get("RTSCREEN_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
COMMAND = [sys.executable, "-m", "rtscreen"]


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout)


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def refusal(*arguments, **options):
    """The one message with which the command refuses bad input."""
    done = run(*arguments, **options)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def wait_until(condition, timeout_s=300):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value
