"""Write the simulated recordings and tables that the manual's commands use."""

import csv
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from rtscreen.app.add_file import copy_recording
from rtscreen.app.simulated_people import SimulatedVisit, patients, recorded, volunteers
from rtscreen.core.markers import BLOCK_END, BLOCK_START
from rtscreen.core.system import replace_file
from rtscreen.recordings.export.edf import write_edf
from rtscreen.recordings.export.grid import lay_out
from rtscreen.register.fields import HEALTHY
from rtscreen.study.batch.runner import ProgressBar
from rtscreen.study.outputs import check_new_file

CONTENTS = {
    "rest.edf": "Three minutes of one person's rest with eyes closed, on a 19-channel cap",
    "volunteers": "Twelve healthy volunteers",
    "volunteers.csv": "Their table, for `rtscreen calibrate`",
    "patients": "Ten people with an invented label and extra beta activity, which is no model of depression",
    "cohort.csv": "The table of volunteers and patients, for `train`, `evaluate` and `compare`",
    "visit1.edf": "The last patient's first visit again, with the oddball and attention tasks",
    "visit2.edf": "Their second visit",
    "session.xdf": "Their third visit, in the format that rtscreen records",
    "README.txt": "This list",
}
_BLOCKS = (BLOCK_START, BLOCK_END)
WARNING = "Everything here is simulated. It is of no real person, and supports no claim about one."


def write_example(folder: Path, progress: ProgressBar) -> None:
    """Write ``CONTENTS`` into ``folder``. If any of those names is taken, nothing is written."""
    _check_free(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".rtscreen-", dir=folder) as scratch:
        _fill(Path(scratch), progress)
        _check_free(folder)
        for name in CONTENTS:
            replace_file(Path(scratch, name), folder / name)


def _check_free(folder: Path) -> None:
    for name in CONTENTS:
        check_new_file(folder / name)


def _fill(folder: Path, progress: ProgressBar) -> None:
    *others, first, second, third = patients()
    cohort = {f"volunteers/{one.code}.edf": one for one in volunteers()}
    cohort |= {f"patients/{one.code}.edf": one for one in (*others, first)}
    single = {
        "rest.edf": SimulatedVisit("", 1, 1, 0, {}, rest_s=180),
        "visit1.edf": first,
        "visit2.edf": second,
    }
    visits = [*(cohort | single).items(), ("session.xdf", third)]
    with ThreadPoolExecutor(len(visits)) as closing:
        for name, visit in progress(visits, len(visits), "Simulating"):
            recording, path = recorded(visit, closing), folder / name
            path.parent.mkdir(exist_ok=True)
            if path.suffix == ".xdf":
                copy_recording(recording, path)
            else:
                markers = [one for one in recording.markers if visit.traits or one.text.startswith(_BLOCKS)]
                write_edf(lay_out(recording, markers, ()), path)
    rows = [{"file": name, "person": visit.code, **visit.typed} for name, visit in cohort.items()]
    _write_table(folder / "cohort.csv", rows)
    _write_table(folder / "volunteers.csv", [row for row in rows if row["label"] == HEALTHY])
    lines = [WARNING, "", *(f"{name:<16}{words}" for name, words in CONTENTS.items())]
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_table(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, list(rows[0]), extrasaction="ignore")
        table.writeheader()
        table.writerows(rows)
