"""Make and save a site reference."""

from pathlib import Path
from typing import Any

from rtscreen.screening.site import Site
from rtscreen.study import calibration
from rtscreen.study.batch.runner import Batch
from rtscreen.study.cautions import in_full
from rtscreen.study.cohort.reading import read_cohort
from rtscreen.study.outputs import check_new_file


def calibrate_site(
    cohort: Path, out: Path, model: str | None, batch: Batch, **choice: Any
) -> tuple[Site, list[str]]:
    """Write the reference of a cohort's healthy people to the new file ``out``. Returns it, and its cautions."""
    check_new_file(out)
    healthy = calibration.volunteers(read_cohort(cohort, need_labels=False, **choice))
    for note in healthy.notes:
        batch.say(note)
    site, cautions = calibration.calibrate(healthy.entries, model, batch)
    check_new_file(out)  # again, since the recordings took a while
    out.parent.mkdir(parents=True, exist_ok=True)
    site.save(out)
    return site, in_full(cautions)
