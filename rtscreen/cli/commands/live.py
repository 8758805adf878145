from pathlib import Path
from typing import Annotated

from typer import Option

from rtscreen.cli import options as o


def live(
    device: Annotated[str | None, Option(metavar="NAME", help="A driver; see `rtscreen devices`.")] = None,
    stream: Annotated[str | None, Option(metavar="NAME", help="Another program's LSL stream.")] = None,
    replay: Annotated[Path | None, Option(metavar="FILE", help="A recording, played as if live.")] = None,
    option: o.DeviceOptions = None,
    channels: o.Channels = None,
    unit: o.Unit = None,
    sfreq: o.Sfreq = None,
    speed: o.Speed = 1.0,
    duration: o.Duration = None,
    protocol: Annotated[str | None, Option(metavar="NAME|FILE", help="Blocks to run, such as quick.")] = None,
    stimuli: o.Stimuli = o.GROUP,
    model: o.Model = None,
    site: o.Site = None,
    participant: Annotated[str, Option(metavar="CODE", help="A code for the person; never a name.")] = "",
    visit: o.Visit = "",
    out: o.SessionFolder = None,
    no_display: o.NoDisplay = False,
    port: o.Port = None,
    host: o.Host = None,
    lab_network: o.LabNetwork = False,
    as_json: o.Json = False,
) -> None:
    """Record and screen a device, an LSL stream or a replayed file."""
    from rtscreen.live.plan import Plan
    from rtscreen.register.fields import checked_visit
    from rtscreen.streams.discovery import search_ahead
    from rtscreen.streams.inlet import StreamHints

    plan = Plan(
        device=device,
        stream=stream,
        replay=replay,
        options=o.key_values(option),
        hints=StreamHints(channels, unit, sfreq),
        speed=speed,
        duration_s=duration,
        protocol=protocol,
        stimuli=stimuli,
        model=model,
        site=site,
        folder=out,
        participant=participant,
        visit=checked_visit(visit),
    )
    if stream is not None:
        search_ahead(stream)
    from rtscreen.cli.sessions import run_plan

    run_plan(plan, as_json, no_display, host, port)
