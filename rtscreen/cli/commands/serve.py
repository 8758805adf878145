from pathlib import Path
from typing import Annotated

from typer import Argument

from rtscreen.cli import options as o

_Reviewed = Annotated[
    Path | None, Argument(metavar="[FILE]", help="A recording to review where it lies.", show_default=False)
]


def serve(
    file: _Reviewed = None,
    out: o.SessionFolder = None,
    port: o.Port = None,
    host: o.Host = None,
    lab_network: o.LabNetwork = False,
) -> None:
    """Open the display with no source chosen: set up, record and review sessions in a browser."""
    from rtscreen.cli.sessions import serve_page

    serve_page(out, host, port, file)
