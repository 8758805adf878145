"""The release that the present code is timed against, and running the two in turn."""

import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

NAME, COMMIT = "0.1.0", "de5db9d"
PROBE = Path(__file__).with_name("probe.py")
_SOURCE = f"git+{Path(__file__).resolve().parents[2].as_uri()}@{COMMIT}"

Found = TypeVar("Found")


@dataclass(frozen=True)
class Version:
    """An installed rtscreen. Both use this environment's libraries; ``path`` goes before them."""

    path: str = ""

    def start(self, *arguments: object, **environment: str) -> subprocess.Popen[str]:
        """Run Python with these arguments, and a pipe to each of its streams."""
        command, pipe = [sys.executable, "-P", *map(str, arguments)], subprocess.PIPE
        variables = os.environ | environment | ({"PYTHONPATH": self.path} if self.path else {})
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True, env=variables)

    def output(self, *arguments: object) -> str:
        process = self.start(*arguments)
        output, errors = process.communicate()
        if process.returncode:
            raise SystemExit(errors)
        return output


@cache
def versions() -> tuple[Version, Version]:
    """The present code, and the release, installed from git into a folder of this environment. Both are compiled."""
    if not (folder := Path(sys.prefix) / f"rtscreen-{COMMIT}").exists():
        Version().output("-m", "pip", "install", "--no-deps", "--target", folder, _SOURCE)
    both = Version(), Version(str(folder))
    if both[1].output("-m", "rtscreen", "--version").split() != ["rtscreen", NAME]:
        raise SystemExit(f"Another version than {NAME} answers in its place.")
    for version in both:
        version.output("-m", "rtscreen", "demo", "--speed=10", "--duration=20", "--no-display")
    return both


def in_turn(rounds: int, measure: Callable[[Version], Found]) -> tuple[list[Found], list[Found]]:
    """Measure the present code and the release in alternation, so that a change in load meets both alike."""
    found = [[measure(version) for version in versions()] for _ in range(rounds)]
    return [ours for ours, _ in found], [theirs for _, theirs in found]
