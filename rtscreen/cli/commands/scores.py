from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, say
from rtscreen.core.errors import InputError


def scores(
    file: o.File,
    out: Annotated[Path | None, Option(metavar="CSV", help="Write one row for each trial.")] = None,
    unit: o.Unit = None,
    channels: o.Channels = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Score the tasks in a recording, with their P300."""
    from rtscreen.cli.views.tasks import print_tasks, write_trials
    from rtscreen.recordings.reader import read
    from rtscreen.tasks.results.summary import analyse_tasks

    recording = read(file, unit=unit, channels=channels, stream=stream)
    document = analyse_tasks(recording)
    if document is None:
        raise InputError(
            f"{file} holds no markers of an rtscreen task. For other events, use `rtscreen erp`."
        )
    say(*recording.notes)
    if out:
        write_trials(out, document)
    (print_json if as_json else print_tasks)(document)
