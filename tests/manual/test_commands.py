"""Runs the commands of the tutorial and the README, as the pages give them."""

import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from tests.display.bedside import displaying, fetch
from tests.support import run

pytestmark = pytest.mark.slow
ROOT = Path(__file__).resolve().parents[2]
BLOCKS = re.compile(r"(?ms)^```sh\n(.*?)^```(?:\n\n[^\n]*\n\n```text\n(.*?)^```)?")
# Installing needs a package index, so it is left to tools/check_install.py.
INSTALLING = {"python3 -m venv .venv", "source .venv/bin/activate", "pip install ."}
HURRY = {"demo": ["--speed", 40, "--port", 0], "calibrate": ["--jobs", 1]}


def _output(words, folder):
    """Run one command and return what it printed."""
    if words[0] == "make":  # `make test` is what runs this
        if not shutil.which("make"):
            pytest.skip("make is not on PATH")
        return subprocess.run(
            [*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True, text=True
        ).stdout
    assert words[0] == "rtscreen"
    if words[1] == "serve":
        with displaying(*words[1:], cwd=folder) as process:
            assert fetch(process.url, "/").status == 200
            process.send_signal(signal.SIGINT)
            assert process.wait() == 0
        return ""
    done = run(*words[1:], *HURRY.get(words[1], ()), cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_command_runs_and_prints_what_the_page_shows(tmp_path):
    """The README repeats some of the tutorial's commands, and these run once."""
    text = "".join((ROOT / page).read_text(encoding="utf-8") for page in ("docs/tutorial.md", "README.md"))
    assert not re.search(r"(?m)^ *(rtscreen [a-z]+( -|$)|```)", BLOCKS.sub("", text)), "a block is not run"
    folder, done = tmp_path, set(INSTALLING)
    for commands, shown in BLOCKS.findall(text):
        printed = ""
        for words in (shlex.split(line, comments=True) for line in commands.splitlines()):
            if shlex.join(words) in done:
                continue
            done.add(shlex.join(words))
            if words[0] == "cd":
                folder /= words[1]
            else:
                printed += _output(words, folder)
        for line in shown.splitlines():
            assert " ".join(line.split()) in " ".join(printed.split())
    assert "Simulated data" in (folder / "rest.html").read_text(encoding="utf-8")
