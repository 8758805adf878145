"""What the commands that take a cohort share: their options, a progress bar, and figures in the terminal."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rtscreen.cli.views.output import print_json, print_table, printable, say

if TYPE_CHECKING:
    from rtscreen.study.batch.runner import Batch

Cohort = Annotated[
    Path, Argument(metavar="COHORT", help="A table with file, person and label, or a BIDS folder.")
]
Label = Annotated[str | None, Option(metavar="COLUMN", help="The two-class column, if it is not `label`.")]
Positive = Annotated[str | None, Option(metavar="CLASS", help="Which class holds the cases.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Measure the recordings on a Dask cluster.")]


def _progress(items: Iterable[Any], count: int, title: str) -> Iterable[Any]:
    from rich.console import Console
    from rich.progress import track

    if not sys.stderr.isatty():
        say(f"{title}: {count}")
        return items
    return track(items, title, total=count, console=Console(stderr=True), transient=True)


def batch(jobs: int | None, scheduler: str | None, **reading: Any) -> "Batch":
    from rtscreen.study.batch.runner import Batch

    return Batch(reading, jobs, scheduler, _progress, say)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(printable(f"Warning: {warning}"))


def print_performance(document: Mapping[str, Any], as_json: bool) -> None:
    from rtscreen.study.metrics import summary_rows

    if as_json:
        print_json(document)
        return
    counts = ", ".join(f"{count} {name}" for name, count in document["classes"].items())
    title = f"{document['people']} people ({counts}); {document['validation']}"
    print(printable(title))
    print_table(("By person", "Value (95% interval)"), summary_rows(document))
    print_warnings(document["warnings"])


def print_comparison(document: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(document)
        return
    within = document["significant_within_setup"]
    print(
        "{people} people; {significant} of {tests} tests differ at a false discovery rate of 5%".format_map(
            document
        )
        + ("." if within is None else f", and {within} within set-ups.")
    )
    rows = [
        (row["measure"], row["condition"], f"{row['auc']:.2f}", f"{row['q']:.2g}")
        for row in document["tables"]["differences"][:10]
    ]
    print_table(("Largest differences", "Condition", "AUC", "q"), rows)
    print_warnings(document["warnings"])
    print(printable(f"The page is {document['report']}, with the tables beside it."))
