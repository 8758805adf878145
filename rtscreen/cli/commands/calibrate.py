from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts as c


def calibrate(
    cohort: c.Cohort,
    out: Annotated[Path, Option(metavar="SITE.json", help="Where to write the site reference.")],
    model: o.Model = None,
    label: c.Label = None,
    positive: c.Positive = None,
    jobs: c.Jobs = None,
    scheduler: c.Scheduler = None,
    sfreq: o.Sfreq = None,
    unit: o.Unit = None,
    channels: o.Channels = None,
    board: o.Board = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Make a site reference from 10 or more healthy volunteers."""
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.study import calibration
    from rtscreen.study.cautions import in_full
    from rtscreen.study.cohort.reading import read_cohort
    from rtscreen.study.outputs import check_new_file

    check_new_file(out)
    healthy = calibration.volunteers(read_cohort(cohort, label=label, positive=positive, need_labels=False))
    say(*healthy.notes)
    batch = c.batch(jobs, scheduler, sfreq=sfreq, unit=unit, channels=channels, board=board, stream=stream)
    site, cautions = calibration.calibrate(healthy.entries, model, batch)
    check_new_file(out)  # again, since the recordings took a while
    out.parent.mkdir(parents=True, exist_ok=True)
    site.save(out)
    people, warnings = len(site.indices), in_full(cautions)
    if as_json:
        print_json(
            {"people": people, "site": out, "warnings": warnings}
            | site.model_dump(include={"model", "model_hash", "simulated"})
        )
        return
    c.print_warnings(warnings)
    print(
        f"The reference holds {people} people, with indices from {site.indices[0]:.3f} to {site.indices[-1]:.3f}."
    )
    print(f"Give it to `rtscreen live` or `analyze`: --model {model or site.model} --site {out}")
