from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtscreen.cli import options as o
from rtscreen.cli.views import cohorts


def reproduce(
    paper: Annotated[str, Argument(metavar="PAPER", help="chen, emotion, mumtaz, jan or zhao.")],
    cohort: o.Cohort,
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the page and its tables.")],
    choice: o.Rows = o.GROUP,
    batch: o.BatchOptions = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Repeat a paper's study on a cohort, and set the results beside the paper's."""
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.study.cohort.people import read_labelled, read_response
    from rtscreen.study.outputs import check_new_folder, new_folder
    from rtscreen.study.papers.settings import load_paper

    settings = load_paper(paper)
    check_new_folder(out)
    rows = read_labelled(cohort, **choice)
    say(*rows.notes)

    from rtscreen.study.papers import reproduction

    found = reproduction.reproduce(settings, rows, read_response(cohort, choice["visit"]), batch)
    with new_folder(out) as folder:
        found.write(folder)
    document = {"folder": out, "report": out / reproduction.PAGE} | found.to_print()
    (print_json if as_json else cohorts.print_reproduction)(document)
