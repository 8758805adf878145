from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o


def analyze(
    file: o.File,
    model: o.Model = None,
    site: o.Site = None,
    report: Annotated[Path | None, Option(metavar="OUT.html", help="Also write a printable report.")] = None,
    participant: Annotated[
        str, Option(metavar="CODE", help="A code for the person, to head the report; never a name.")
    ] = "",
    start: o.Start = None,
    stop: o.Stop = None,
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Screen a recording, with the pipeline of a live session."""
    from rtscreen.app.screen_file import screen_file
    from rtscreen.cli.views.output import print_json
    from rtscreen.cli.views.result import print_result
    from rtscreen.core.errors import InputError

    if participant and not report:
        raise InputError("--participant heads the report. Give --report OUT.html too, or leave it out.")
    document, report_error = screen_file(
        file, model, site, report, participant, start=start, stop=stop, **reading
    )
    (print_json if as_json else print_result)(document)
    if report_error:
        raise report_error
