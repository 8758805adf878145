from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, print_table, printable
from rtscreen.core.errors import InputError, RtscreenError


def task(
    name: Annotated[
        str, Argument(metavar="NAME|FILE", help="attention, oddball, listening, rest, or any protocol.")
    ],
    plan: Annotated[bool, Option("--plan", help="Print the schedule instead of running it.")] = False,
    stimuli: o.Stimuli = o.GROUP,
    out: Annotated[Path | None, Option(metavar="CSV", help="Write one row for each trial.")] = None,
    lab_network: o.LabNetwork = False,
    as_json: o.Json = False,
) -> None:
    """Present a task beside any LSL recorder, or print its schedule."""
    from rtscreen.tasks.protocol import load_protocol
    from rtscreen.tasks.run import steps

    protocol = load_protocol(name, stimuli)
    if plan and out:
        raise InputError(
            "--out saves the responses, and a plan has none. Use --plan --json for the schedule."
        )
    if plan:
        (print_json if as_json else _show_plan)(steps.plan(protocol))
        return
    from rtscreen.cli.solo_task import present_protocol
    from rtscreen.cli.views.tasks import print_tasks, write_trials

    if out:  # refused now rather than after the task
        write_trials(out, {"tasks": []})
        out.unlink()
    document, failure = present_protocol(protocol)
    try:
        if out:
            write_trials(out, document)
    finally:
        (print_json if as_json else print_tasks)(document)
    if failure:
        raise RtscreenError(f"The stimulus presenter failed ({failure}). The trials done are scored above.")


def _show_plan(plan: dict[str, Any]) -> None:
    print(printable("{name}: {seconds:g} s without instructions and practice; seed {seed}".format_map(plan)))
    rows = []
    for block in plan["blocks"]:
        start_s, end_s = block["onset_s"], block["onset_s"] + block["seconds"]
        kinds = [
            trial["kind"]
            for trial in plan["trials"]
            if block["trials"] and start_s <= trial["onset_s"] < end_s
        ]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in sorted(set(kinds)))
        rows.append((block["name"], f"{start_s:g}", f"{block['seconds']:g}", counts))
    print_table(("Block", "Start, s", "Seconds", "Trials"), rows)
