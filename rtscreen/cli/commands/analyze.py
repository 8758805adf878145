from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o

Report = Annotated[Path | None, Option(metavar="OUT.html", help="Also write a printable report.")]


def analyze(
    file: o.File,
    model: o.Model = None,
    site: o.Site = None,
    report: Report = None,
    sfreq: o.Sfreq = None,
    unit: o.Unit = None,
    channels: o.Channels = None,
    board: o.Board = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Screen a recording, with the pipeline of a live session."""
    from rtscreen.cli.results import print_result
    from rtscreen.recordings.reader import read
    from rtscreen.report.target import check_target
    from rtscreen.screening.analysis import screen
    from rtscreen.screening.screener import Screener

    if report:
        check_target(report)
    recording = read(file, sfreq=sfreq, unit=unit, channels=channels, board=board, stream=stream)
    screener = Screener(recording.layout, model, site)
    result = screen(screener, recording)
    document = result.to_dict()
    if report:
        from rtscreen.report.page import write_report
        from rtscreen.report.subject import Subject

        write_report(report, Subject.screened(recording, screener, result))
        document["report"] = str(report.resolve())
    print_result(document, as_json)
