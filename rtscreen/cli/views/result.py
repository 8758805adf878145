"""Print a screening result in the terminal."""

import shutil
import textwrap
from collections.abc import Mapping
from typing import Any

from rtscreen.cli.views.output import printable


def _index(document: Mapping[str, Any]) -> str:
    if document["index"] is None:
        return ""
    text = f"{document['index']:.3f}"
    if interval := document.get("index_ci"):
        text += " (95% interval {:.3f}–{:.3f})".format(*interval)
    return text if document["percentile"] is None else f"{text}, percentile {document['percentile']:.0f}"


def print_result(document: Mapping[str, Any]) -> None:
    rows = [
        ("Result", document["status"].upper() + " (simulated data)" * document["simulated"]),
        ("", document["reason"]),
        ("Index", _index(document)),
        (
            "Signal",
            "{usable_seconds:.0f} s usable; {windows_used} of {windows_total} windows".format_map(document),
        ),
        ("Model", document["model"]),
    ]
    if "samples_received" in document:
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
