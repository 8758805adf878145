from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, printable, say


class Format(StrEnum):
    EDF = "edf"
    FIF = "fif"
    BIDS = "bids"


def export(
    file: o.File,
    to: Annotated[Format, Option(metavar="edf|fif|bids", case_sensitive=False, help="The format to write.")],
    out: Annotated[Path, Option(metavar="PATH", help="A new file; for BIDS, a new folder or a dataset.")],
    subject: Annotated[str, Option(metavar="LABEL", help="For BIDS: a code for the person.")] = "01",
    task: Annotated[str, Option(metavar="LABEL", help="For BIDS: what the person did.")] = "rest",
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Write a recording as EDF+, FIF or BIDS, without personal details."""
    from rtscreen.dsp.offline.prepared import bad_channels
    from rtscreen.recordings.export import exporter as exporting
    from rtscreen.recordings.reader import read

    recording = read(file, **reading)
    target = exporting.Target(to.value, out, subject.removeprefix("sub-"), task)
    done = exporting.export(recording, target, bad_channels)
    say(*recording.notes, *done.notes)
    if as_json:
        print_json({"files": done.files, "bad_channels": done.bad_channels})
        return
    if done.bad_channels:
        say(f"Marked as bad: {', '.join(done.bad_channels)}.")
    for path in done.files:
        print(printable(str(path)))
