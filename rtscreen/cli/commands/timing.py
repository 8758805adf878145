from typing import Annotated

from typer import Option

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, printable, say


def timing(
    file: o.File,
    channel: Annotated[str, Option(metavar="NAME", help="The channel that the photodiode is on.")],
    unit: o.Unit = None,
    stream: o.FileStream = None,
    as_json: o.Json = False,
) -> None:
    """Measure and store the screen's lag, from a photodiode.

    First record the flashes: rtscreen live --device NAME --protocol timing
    """
    from rtscreen.recordings.reader import read
    from rtscreen.tasks.lag import lag_file, store_lag
    from rtscreen.tasks.latency.photodiode import measure_lag

    recording = read(file, unit=unit, stream=stream)
    lag = measure_lag(recording, channel)
    store_lag(lag)
    say(*recording.notes)
    if as_json:
        print_json(lag.model_dump() | {"file": lag_file()})
        return
    print(
        f"The lag is {lag.lag_ms:.1f} ms (SD {lag.sd_ms:.1f} ms, {lag.flashes} flashes). Stored in {lag_file()}."
    )
    print(
        printable(f"Later sessions on {lag.screen} with {lag.device or 'this device'} are corrected for it.")
    )
