"""Screen a recorded file, score its tasks and write its report."""

from pathlib import Path
from typing import Any

from rtscreen.biomarkers.screening import screen
from rtscreen.recordings.part import part
from rtscreen.recordings.reader import read
from rtscreen.report.target import check_target
from rtscreen.screening.screener import ModelChoice, Screener, SiteChoice
from rtscreen.tasks.results.summary import analyse_tasks


def screen_file(
    file: Path,
    model: ModelChoice,
    site: SiteChoice,
    report: Path | None,
    participant: str,
    *,
    start: float | None = None,
    stop: float | None = None,
    **reading: Any,
) -> tuple[dict[str, Any], BaseException | None]:
    """Return what ``analyze --json`` prints, and what stopped the report, which must not cost the result."""
    if report:
        check_target(report)
    recording = part(read(file, **reading), start, stop)
    screener = Screener(recording.layout, model, site)
    result, protocol = screen(screener, recording), analyse_tasks(recording)
    document = result.to_dict() | ({"protocol": protocol} if protocol else {})
    if report:
        try:
            from rtscreen.report.page import write_report
            from rtscreen.report.subject import Subject

            samples = file / "signal1.bin" if file.is_dir() else file  # an MFF recording is a folder
            more = {"protocol": protocol, "participant": participant, "file": samples}
            write_report(report, Subject.screened(recording, screener, result, **more))
        except (Exception, KeyboardInterrupt) as error:
            return document, error
        document["report"] = str(report.resolve())
    return document, None
