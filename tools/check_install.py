"""Install rtscreen as a user would, outside the checkout, and run the demo with its models and page.

    python -m tools.check_install PYTHON [PYTHON ...]

Each interpreter gets two new environments: one from a built wheel, made read-only, and one from the git URL of
this checkout. Both hold what is committed. As root, whom permissions do not bind, it needs ``unshare``.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from tools.benchmarks.rig import scratch
from tools.benchmarks.timing import markdown_table

_SOURCE = f"git+{Path(__file__).resolve().parents[1].as_uri()}"
_UNWANTED = {"torch", "dask", "distributed", "pytest", "hypothesis", "antropy", "playwright", "ruff", "mypy"}


def _run(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def _read_only(environment: Path) -> list[str]:
    """What to put before a command so that it cannot write to ``environment``."""
    if sys.platform != "linux" or os.geteuid():
        _run("chmod", "-R", "a-w", environment)
        return []
    return ["unshare", "--mount", "sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"', str(environment)]


def _demo(command: list[str], folder: Path) -> str:
    """Fetch the page and its script while the demo runs, and return its status."""
    home = {"HOME": str(folder), "XDG_CACHE_HOME": str(folder / "cache")}
    command = [*command, "demo", "--speed", "10", "--port", "0", "--json"]
    pipe, direct = subprocess.PIPE, urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(
        command, stdout=pipe, stderr=pipe, text=True, cwd=folder, env=os.environ | home
    ) as demo:
        url = next(found[1] for line in demo.stderr or () if (found := re.match(r"Display: (\S+/)", line)))
        for path, expected in (("", b"<canvas"), ("page/main.js", b"import")):
            if expected not in direct.open(url + path, timeout=60).read():
                raise SystemExit(f"The page lacks /{path}.")
        output, errors = demo.communicate()
    result = json.loads(output or "{}")
    if result.get("status") not in ("typical", "elevated") or not result["report"]:
        raise SystemExit(f"The demo reached no verdict, or wrote no report: {output}{errors}")
    return str(result["status"])


def _check(python: str, source: str, folder: Path) -> tuple[str, ...]:
    environment, is_wheel = folder / "environment", source != _SOURCE
    _run(python, "-m", "venv", environment)
    _run(environment / "bin/python", "-m", "pip", "install", "--quiet", source)
    installed = json.loads(_run(environment / "bin/python", "-m", "pip", "list", "--format=json"))
    if unwanted := _UNWANTED & {package["name"].lower() for package in installed}:
        raise SystemExit(f"The base install brings in {', '.join(unwanted)}.")
    command, times = [*(_read_only(environment) if is_wheel else []), str(environment / "bin/rtscreen")], []
    for _ in range(2):
        began, status = time.perf_counter(), _demo(command, folder)
        times.append(f"{time.perf_counter() - began:.0f} s")
    return (_run(python, "--version").strip(), "wheel, read-only" if is_wheel else "git URL", status, *times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pythons", nargs="+", metavar="PYTHON")
    pythons = parser.parse_args().pythons
    with scratch() as folder:
        _run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, _SOURCE)
        cases = [
            (python, source) for python in pythons for source in (str(next(folder.glob("*.whl"))), _SOURCE)
        ]
        rows = [_check(python, source, folder / str(number)) for number, (python, source) in enumerate(cases)]
    print(markdown_table(("Python", "From", "Demo", "First run", "Second run"), rows))


if __name__ == "__main__":
    main()
