"""Print a screening result in the terminal."""

import shutil
import textwrap
from collections.abc import Mapping
from typing import Any

from rtscreen.cli.views.output import printable


def print_result(document: Mapping[str, Any]) -> None:
    index, percentile = document["index"], document["percentile"]
    rows = [
        ("Result", document["status"].upper() + " (simulated data)" * document["simulated"]),
        ("", document["reason"]),
        (
            "Index",
            index is not None
            and f"{index:.3f}" + ("" if percentile is None else f", percentile {percentile:.0f}"),
        ),
        (
            "Signal",
            "{usable_seconds:.0f} s usable; {windows_used} of {windows_total} windows".format_map(document),
        ),
        ("Model", document["model"]),
    ]
    if "recording" in document:
        rows.append(("Samples", "{samples_received} received, {samples_lost} lost".format_map(document)))
    rows += [(key.capitalize(), document.get(key)) for key in ("recording", "report")]
    rows += [("Finding", "{code}: {text}".format_map(finding)) for finding in document["findings"]]
    rows += [("Note", note) for note in document["notes"]]
    width = max(40, min(shutil.get_terminal_size().columns, 110))
    for name, text in rows:
        if text:
            lines = textwrap.wrap(printable(text), width - 11, break_long_words=False, break_on_hyphens=False)
            print(f"{name:<11}" + f"\n{'':11}".join(lines))
    if document.get("protocol"):
        from rtscreen.cli.views.tasks import print_tasks

        print_tasks(document["protocol"])
    print("For research, not diagnosis.", flush=True)
