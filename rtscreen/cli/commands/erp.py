from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, print_table, say
from rtscreen.core.errors import InputError


def erp(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings to pool.", show_default=False)],
    target: Annotated[
        list[str] | None, Option(metavar="CODE", help="The rare event. May be repeated.")
    ] = None,
    standard: Annotated[
        list[str] | None, Option(metavar="CODE", help="The usual event. May be repeated.")
    ] = None,
    band: Annotated[tuple[float, float] | None, Option(metavar="LOW HIGH", help="Pass band in Hz.")] = None,
    baseline: Annotated[bool | None, Option(help="Subtract the mean before the stimulus.")] = None,
    reject: Annotated[float, Option(metavar="UV", help="Drop epochs that swing by more.")] = 100.0,
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Average the EEG around targets and standards, and find the P300.

    The default is 1 to 30 Hz with no baseline. rtscreen's own tasks need no codes, and get 0.5 to 30 Hz with a
    baseline, as in their session.
    """
    from rtscreen.recordings.reader import read
    from rtscreen.tasks.results.erp import pooled_erp

    if len({file.resolve() for file in files}) < len(files):
        raise InputError("A file is given twice, and would count twice. Give each once.")
    if bool(target) != bool(standard):
        raise InputError(
            "Give both --target and --standard; or neither, for a recording of rtscreen's own task."
        )
    recordings = {str(file): read(file, **reading) for file in files}
    document = pooled_erp(recordings, target or (), standard or (), band, baseline, reject)
    say(
        *dict.fromkeys(note for recording in recordings.values() for note in recording.notes),
        *document["notes"],
    )
    (print_json if as_json else _show)(document)


def _show(document: dict[str, Any]) -> None:
    from rtscreen.cli.views.tasks import peak_words

    print(
        "{target_trials} targets ({target_rejected} rejected) and {standard_trials} standards ({standard_rejected} "
        "rejected); {band_hz[0]:g}–{band_hz[1]:g} Hz, ".format_map(document)
        + ("baseline subtracted" if document["baseline"] else "no baseline")
        + " (SIMULATED)" * document["simulated"]
    )
    print_table(
        ("Channel", "Largest difference", "P300 of the targets"),
        (
            (name, peak_words(largest), peak_words(document["p300_by_channel"][name]))
            for name, largest in document["largest_difference"].items()
        ),
        "Between 300 and 700 ms",
    )
