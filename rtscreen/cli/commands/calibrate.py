from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts


def calibrate(
    cohort: o.Cohort,
    out: Annotated[Path, Option(metavar="SITE.json", help="Where to write the site reference.")],
    model: o.Model = None,
    choice: o.Rows = o.GROUP,
    batch: o.BatchOptions = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Make a site reference from 10 or more healthy volunteers."""
    from rtscreen.app.calibrate import calibrate_site
    from rtscreen.cli.views.output import print_json

    site, warnings = calibrate_site(cohort, out, model, batch, **choice)
    people = len(site.indices)
    if as_json:
        print_json(
            {"people": people, "site": out, "warnings": warnings}
            | site.model_dump(include={"model", "model_hash", "simulated"})
        )
        return
    cohorts.print_warnings(warnings)
    print(
        f"The reference holds {people} people, with indices from {site.indices[0]:.3f} to {site.indices[-1]:.3f}."
    )
    print(f"Give it to `rtscreen live` or `analyze`: --model {model or site.model} --site {out}")
