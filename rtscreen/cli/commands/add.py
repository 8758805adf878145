from typing import Annotated

from typer import Option

from rtscreen.cli import options as o


def add(
    file: o.File,
    participant: Annotated[
        str, Option(metavar="CODE", help="A code for the person; never a name.", show_default=False)
    ],
    visit: o.Visit = "",
    date: Annotated[str, Option(metavar="YYYY-MM-DD", help="When it was recorded. Default: today.")] = "",
    model: o.Model = None,
    site: o.Site = None,
    out: o.SessionFolder = None,
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Make a session of a file recorded elsewhere, and screen it."""
    from rtscreen.app.add_file import Filing, add_file
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.cli.views.result import print_result
    from rtscreen.core.home import sessions_folder

    folder = out or sessions_folder()
    filing = Filing(folder=folder, participant=participant, visit=visit, date=date, model=model, site=site)
    document, problem = add_file(file, filing, **reading)
    (print_json if as_json else print_result)(document)
    say(*filter(None, [problem]))
