from pathlib import Path
from typing import Annotated

from typer import Argument

from rtscreen.cli import options as o


def example(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Where to write them. No file is overwritten.", show_default=False)
    ],
    as_json: o.Json = False,
) -> None:
    """Write the simulated recordings and tables that the manual's commands use."""
    from rtscreen.app.example import CONTENTS, WARNING, write_example
    from rtscreen.cli.views.cohorts import show_progress
    from rtscreen.cli.views.output import print_json, print_table, printable

    write_example(folder := folder.expanduser(), show_progress)
    if as_json:
        print_json({"files": [folder / name for name in CONTENTS], "simulated": True})
        return
    print_table(("Name", "Holds"), CONTENTS.items())
    print(printable(f"Written to {folder}. {WARNING}"))
