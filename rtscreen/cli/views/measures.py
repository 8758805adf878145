"""The terminal side of ``rtscreen features``: its progress, remarks and tables."""

import math
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from rtscreen.biomarkers.whole import Biomarkers, ProgressCallback
from rtscreen.cli.views.output import printable
from rtscreen.core.recording import Recording
from rtscreen.core.tables import write_csv

_MOST_COLUMNS, _MOST_LISTED = 6, 32


@contextmanager
def progress_bar() -> Iterator[ProgressCallback | None]:
    """Show a progress bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda share, doing: bar.update(task, completed=share, description=doing)


def remarks(recording: Recording, found: Biomarkers) -> list[str]:
    return [
        *["The signal is simulated."] * recording.layout.simulated,
        *recording.notes,
        *(f"Finding {finding.code}: {finding.text}" for finding in found.findings),
        *(report["summary"] for report in found.cleaning),
        *(f"Left out {family}: {reason}" for family, reason in found.refused.items()),
        *found.notes,
    ]


def _parts(values: Mapping[str, float], found: Biomarkers) -> Iterator[tuple[str, str, str, str, str, float]]:
    """Split each measure into name, family, measure, place, condition and value."""
    for name, value in values.items():
        family, measure, place, *condition = name.split("/", 3)
        yield name, family, measure, place, condition[0] if condition else found.rest_name or "", value


def write_values(out: Path, values: Mapping[str, float], found: Biomarkers) -> None:
    write_csv(out, ("name", "family", "measure", "place", "condition", "value"), _parts(values, found))


def _figure(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def print_values(values: Mapping[str, float], found: Biomarkers) -> None:
    """Print an overview: a table for each condition and family, by region where there are many electrodes."""
    groups: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for _, family, measure, place, condition, value in _parts(values, found):
        groups[f"{family}, {condition}" if len(found.conditions) > 1 else family][measure][place] = value
    for title, measures in groups.items():
        _print_family(title, measures, found.ch_names)
    print(f"\nFor all {len(values)} values in full, add --json or --out CSV.")


def _print_family(title: str, measures: Mapping[str, Mapping[str, float]], ch_names: tuple[str, ...]) -> None:
    places = list(next(iter(measures.values())))
    broad = [place for place in places if place not in ch_names and "-" not in place]
    columns = (broad if broad and len(ch_names) > _MOST_COLUMNS else places)[:_MOST_COLUMNS]
    tabled = {name: row for name, row in measures.items() if columns[0] in row}
    rows = [
        [name, *(_figure(row[at]) if at in row else "" for at in columns)] for name, row in tabled.items()
    ]
    widths = [max(map(len, column)) for column in zip(["", *columns], *rows, strict=True)]
    print(printable(f"\n{title}"))
    for name, *cells in (["", *columns], *rows):  # not print_table, which folds these names at 80 columns
        print(printable("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()))
    for name, row in measures.items():
        if name not in tabled and len(row) <= _MOST_LISTED:
            listed = ", ".join(f"{place}={_figure(value)}" for place, value in row.items())
            print(printable(textwrap.fill(f"{name}: {listed}", 78, subsequent_indent="  ")))
