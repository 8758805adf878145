from typing import Annotated

from typer import Option

from rtscreen.cli import options as o


def replay(
    file: o.File,
    name: o.StreamName = "rtscreen-replay",
    speed: o.Speed = 1.0,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, after a gap.")] = False,
    reading: o.Reading = o.GROUP,
    lab_network: o.LabNetwork = False,
) -> None:
    """Publish a recording and its markers to LSL, for any program."""
    import rtscreen
    from rtscreen.cli.publishing import publish
    from rtscreen.cli.views.output import say
    from rtscreen.streams.publisher import Publisher
    from rtscreen.streams.replay import Replay

    recording = rtscreen.read(file, **reading)
    say(*recording.notes)
    publish(Publisher(Replay(recording, speed, loop), name or ""))
