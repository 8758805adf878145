"""A small clinic of simulated people, which the demo shows. It has a folder of its own, apart from real data."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

from rtscreen.app.add_file import Filing, add_recording
from rtscreen.app.calibrate import calibrate_equipment
from rtscreen.app.simulated_people import patients, recorded, volunteers
from rtscreen.register.equipment import Equipment
from rtscreen.register.fields import HEALTHY
from rtscreen.study.batch.runner import Batch, ProgressBar


def make_simulated_clinic(folder: Path, progress: ProgressBar) -> None:
    """Record, calibrate and screen the simulated people into the new ``folder``, whole or not at all."""
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for interrupted in folder.parent.glob(f".{folder.name}-*"):
        shutil.rmtree(interrupted, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as scratch,
        ThreadPoolExecutor(12) as closing,
    ):
        partial = Path(scratch) / folder.name
        for title, visits in (
            ("Recording volunteers", list(volunteers())),
            ("Recording patients", list(patients())),
        ):
            for visit in progress(visits, len(visits), title):
                recording, day = recorded(visit, closing), date.today() - timedelta(visit.days_ago)
                typed = {name: str(value) for name, value in visit.typed.items()}
                filing = Filing(
                    folder=partial,
                    participant=visit.code,
                    visit=str(visit.number),
                    date=str(day),
                    typed=typed,
                )
                add_recording(recording, filing)
            if visit.typed["label"] == HEALTHY:
                calibrate_equipment(
                    partial, Equipment.of(recording.layout), None, Batch(jobs=1, progress=progress)
                )
        try:
            partial.rename(folder)
        except OSError:
            if not folder.exists():  # if it does, another demo was first
                raise
