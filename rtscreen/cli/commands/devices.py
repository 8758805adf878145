from typing import Annotated, Any

from typer import Argument

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, print_table, say


def devices(
    name: Annotated[
        str | None, Argument(metavar="[DRIVER]", help="Show this driver's options.", show_default=False)
    ] = None,
    lab_network: o.LabNetwork = False,
    as_json: o.Json = False,
) -> None:
    """List the drivers, their options, and the LSL streams that are visible."""
    from rtscreen.app.inventory import describe_driver, inventory

    found = inventory() if name is None else describe_driver(name)
    if as_json:
        print_json(found)
    elif name is None:
        _print_all(found, lab_network)
    else:
        rows = [
            (
                option["name"],
                "required" if option["required"] else "" if option["default"] is None else option["default"],
                option["description"],
            )
            for option in found["options"]
        ]
        print_table(("-o KEY=VALUE", "Default", "Meaning"), rows, f"{found['name']}: {found['summary']}")
        if found.get("boards"):
            rows = [(board["name"], board["eeg_channels"], board["sfreq"]) for board in found["boards"]]
            print_table(("--device", "EEG inputs", "Hz"), rows, "Boards")


def _print_all(found: dict[str, Any], lab_network: bool) -> None:
    rows = [
        (
            entry["name"],
            entry["error"] or entry["summary"],
            ", ".join(item["name"] for item in entry["options"]),
        )
        for entry in found["drivers"]
    ]
    print_table(("--device", "For", "Options"), rows, "Drivers")
    keys = ("name", "type", "channels", "sfreq", "hostname", "id")
    if rows := [tuple(stream[key] for key in keys) for stream in found["streams"]]:
        print_table(("--stream", "Type", "Channels", "Hz", "Computer", "Id"), rows, "LSL streams")
    else:
        say("No LSL stream is visible." + " --lab-network looks on other computers too." * (not lab_network))
    say(
        *found["notes"],
        f"Serial ports: {', '.join(found['serial_ports']) or 'none'}.",
        "A BrainFlow board's name works as a device too: --device cyton:COM3, --device muse_2.",
        "`rtscreen devices brainflow` lists the boards; `rtscreen devices DRIVER` explains the options.",
    )
