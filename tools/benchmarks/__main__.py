"""Every benchmark, with its peers and the last release in the same run. Prints Markdown.

    python -m tools.benchmarks DATA_FOLDER [PART ...]

Install the ``bench`` extra first, and leave the machine alone meanwhile: all parts take about half an hour.
The exit status is 1 if a part fails, as it does when the sides of a comparison give different values.
"""

import argparse
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

# Whether each part takes the data folder. Each runs in a process of its own, as liblsl reads its settings once.
PARTS = {
    "kernels": True,
    "filters": True,
    "latency": True,
    "faults": True,
    "commands": True,
    "growth": True,
    "biomarkers": False,
    "display": True,
    "review": True,
    "onsets": False,
}
_LIBRARIES = (
    "numpy",
    "numba",
    "scipy",
    "antropy",
    "mne",
    "mne-features",
    "mne-lsl",
    "scikit-learn",
    "onnxruntime",
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    print(", ".join(f"{name} {version(name)}" for name in _LIBRARIES))
    failed = False
    for part in arguments.parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        command = [
            sys.executable,
            "-m",
            f"tools.benchmarks.{part}",
            *[str(arguments.data_folder)] * PARTS[part],
        ]
        failed |= subprocess.run(command, check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
