from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o

Report = Annotated[Path | None, Option(metavar="OUT.html", help="Also write a printable report.")]
Participant = Annotated[
    str, Option(metavar="CODE", help="A code for the person, to head the report; never a name.")
]


def analyze(
    file: o.File,
    model: o.Model = None,
    site: o.Site = None,
    report: Report = None,
    participant: Participant = "",
    sfreq: o.Sfreq = None,
    unit: o.Unit = None,
    channels: o.Channels = None,
    board: o.Board = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Screen a recording, with the pipeline of a live session."""
    from rtscreen.cli.views.result import print_result
    from rtscreen.core.errors import InputError
    from rtscreen.recordings.reader import read
    from rtscreen.report.target import check_target
    from rtscreen.screening.screener import Screener
    from rtscreen.screening.whole import screen
    from rtscreen.tasks.results.summary import analyse_tasks

    if report:
        check_target(report)
    elif participant:
        raise InputError("--participant heads the report. Give --report OUT.html too, or leave it out.")
    recording = read(file, sfreq=sfreq, unit=unit, channels=channels, board=board, stream=stream)
    screener = Screener(recording.layout, model, site)
    result, protocol = screen(screener, recording), analyse_tasks(recording)
    document = result.to_dict() | ({"protocol": protocol} if protocol else {})
    try:
        if report:
            from rtscreen.report.page import write_report
            from rtscreen.report.subject import Subject

            more = {"protocol": protocol, "participant": participant, "file": file}
            write_report(report, Subject.screened(recording, screener, result, **more))
            document["report"] = str(report.resolve())
    finally:  # a disk that fills meanwhile must not take the result with it
        print_result(document, as_json)
