from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts

Sets = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME",
        help="A family of measures, or task; repeat for more. Default: all but stft, emd, coherence, spectrum.",
    ),
]
Clean = Annotated[
    list[str] | None, Option(metavar="STEP", help="A cleaning step, as in `rtscreen features`.")
]
Scores = Annotated[
    list[str] | None,
    Option("--score", metavar="COLUMN", help="A questionnaire. Default: every column of numbers."),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="A new folder for page and tables. Default: in ~/rtscreen-data/comparisons."),
]


def compare(
    cohort: o.Cohort,
    out: Out = None,
    sets: Sets = None,
    clean: Clean = None,
    scores: Scores = None,
    choice: o.Rows = o.GROUP,
    batch: o.BatchOptions = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Compare the measures of a cohort's two classes, and of its conditions or visits."""
    from datetime import datetime

    from rtscreen.cli.views.output import print_json, say
    from rtscreen.core.home import home
    from rtscreen.study.cohort.people import read_labelled
    from rtscreen.study.outputs import check_new_folder, new_folder

    out = out or home() / "comparisons" / f"{datetime.now():%Y-%m-%d_%H-%M-%S}"
    check_new_folder(out)
    rows = read_labelled(cohort, **choice)
    say(*rows.notes)

    from rtscreen.study.groups import comparison

    names = [name.strip().lower() for text in sets or () for name in text.split(",")]
    found = comparison.compare(rows, batch, names, o.cleaning_settings(clean, None)[0], scores or ())
    with new_folder(out) as folder:
        found.write(folder)
    document = {"folder": out, "report": out / comparison.PAGE} | found.to_print()
    (print_json if as_json else cohorts.print_comparison)(document)
