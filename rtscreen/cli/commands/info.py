from typing import Any

from rtscreen.cli import options as o
from rtscreen.cli.views.output import print_json, print_table, printable, say

_EVENTS_SHOWN = 15


def info(
    file: o.File,
    reading: o.Reading = o.GROUP,
    as_json: o.Json = False,
) -> None:
    """Show what a recording holds."""
    from rtscreen.recordings.reader import read

    recording = read(file, **reading)
    from rtscreen.recordings.summary import summarise  # after the file has opened: scipy takes a second

    summary = summarise(recording)
    if as_json:
        print_json(summary)
    else:
        _show(file.name, summary)
    say(*recording.notes)
    if not any(channel.located for channel in recording.layout.channels):
        say("No channel is at a known 10-05 position. To screen this recording, name them with --channels.")


def _show(name: str, summary: dict[str, Any]) -> None:
    channels = summary["channels"]
    eeg = sum(channel["kind"] == "eeg" for channel in channels)
    print(printable(name) + " (SIMULATED)" * summary["simulated"])
    print(
        f"{summary['seconds']:.2f} s at {summary['sfreq']:g} Hz; channels: {len(channels)} ({eeg} EEG); "
        f"events: {summary['events']}; gaps: {summary['gaps']}"
    )
    if summary["marked_bad"]:
        print(printable(f"Marked as bad in the file: {', '.join(summary['marked_bad'])}"))
    print_table(
        ("Label", "Name", "Kind", "SD, 1–40 Hz"),
        ((row["label"], row["name"], row["kind"], _microvolts(row["std_uv"])) for row in channels),
    )
    if counts := [(text[:60], count) for text, count in summary["event_counts"].items()]:
        rest = [f"({len(counts) - _EVENTS_SHOWN} more)", sum(count for _, count in counts[_EVENTS_SHOWN:])]
        print_table(("Event", "Count"), [*counts[:_EVENTS_SHOWN], *[rest] * (len(counts) > _EVENTS_SHOWN)])


def _microvolts(value: float | None) -> str:
    return f"{value:8.1f} µV" if value is not None and value >= 0 else ""
