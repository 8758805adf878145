from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.core.errors import errors_about

Sets = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME",
        help="power, cordance, covariance, complexity, wavelet, stft, emd, coherence, microstate, omega, spectrum "
        "or task. Repeat for more. Default: all that the montage supports.",
    ),
]
Clean = Annotated[
    list[str] | None,
    Option(
        metavar="STEP",
        help="asr, baseline, ocular, ica, interpolate, average, ears, rest or none; with settings, asr:cutoff=10. "
        "Repeat for more, in order. Default: those of the recorded protocol.",
    ),
]
Trials = Annotated[
    list[str] | None,
    Option("--trial", metavar="CODE", help="Also measure the trials that follow this marker."),
]
Like = Annotated[
    str | None, Option(metavar="NAME|DIR", help="Take the cleaning steps and microstate maps of this model.")
]


def features(
    file: o.File,
    sets: Sets = None,
    out: Annotated[Path | None, Option(metavar="CSV", help="Write every value to a new table.")] = None,
    clean: Clean = None,
    trials: Trials = None,
    since: Annotated[
        Path | None, Option(metavar="FILE", help="An earlier visit: add the change from it.")
    ] = None,
    model: Like = None,
    start: o.Start = None,
    stop: o.Stop = None,
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Measure the biomarkers of a recording, for each block and trial type."""
    from rtscreen.biomarkers.visit import measure_visit, with_changes
    from rtscreen.cli.views import measures
    from rtscreen.cli.views.output import print_json, say
    from rtscreen.recordings.part import part
    from rtscreen.recordings.reader import read
    from rtscreen.study.outputs import check_new_file

    if out is not None:
        check_new_file(out)
    names = [name.strip().lower() for text in sets for name in text.split(",")] if sets else None
    cleaning, parameters = o.cleaning_settings(clean, model)
    recordings = [part(read(path, **reading), start, stop) for path in (file, since) if path is not None]
    with measures.progress_bar() as progress:
        now = measure_visit(
            recordings[0], names, cleaning, trials or (), parameters=parameters, progress=progress
        )
    say(*measures.remarks(recordings[0], now))
    values = now.values
    if since is not None:
        with measures.progress_bar() as progress, errors_about(since):
            before = measure_visit(recordings[1], names, cleaning, trials or (), like=now, progress=progress)
        say(*(f"Earlier visit: {line}" for line in measures.remarks(recordings[1], before)))
        values = with_changes(now, before)
    if out is not None:
        measures.write_values(out, values, now)
        say(f"Wrote {len(values)} values to {out}.")
    if as_json:
        print_json(values)
    elif out is None:
        measures.print_values(values, now)
