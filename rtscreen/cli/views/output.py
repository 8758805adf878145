"""Print a command's output: the answer to standard output, all else to standard error."""

import sys
from collections.abc import Iterable
from typing import Any


def print_json(document: Any) -> None:
    from rtscreen.core.documents import to_json

    print(to_json(document, indent=2), flush=True)


def printable(text: str) -> str:
    """Replace the control characters in text from a file or stream, so that a terminal does not act on them."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr, flush=True)


def print_table(header: Iterable[str], rows: Iterable[Iterable[Any]], title: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=title and Text(printable(title)), title_justify="left", box=box.SIMPLE_HEAD)
    for name in header:
        table.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    Console().print(table)
