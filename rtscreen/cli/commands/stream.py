from typing import Annotated

from typer import Argument

from rtscreen.cli import options as o


def stream(
    device: Annotated[str, Argument(metavar="DEVICE", help="A driver; see `rtscreen devices`.")],
    name: o.StreamName = None,
    option: o.DeviceOptions = None,
    channels: o.Channels = None,
    unit: o.Unit = None,
    sfreq: o.Sfreq = None,
    lab_network: o.LabNetwork = False,
) -> None:
    """Publish a device and its triggers to LSL, for any program."""
    from rtscreen.cli.publishing import publish
    from rtscreen.live.plan import Plan, open_publisher
    from rtscreen.streams.inlet import StreamHints

    plan = Plan(device=device, options=o.key_values(option), hints=StreamHints(channels, unit, sfreq))
    publish(open_publisher(plan, name)[0])
