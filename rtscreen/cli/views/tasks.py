"""Print the results of a protocol's tasks in the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtscreen.cli.views.output import print_table, printable
from rtscreen.core.tables import write_csv
from rtscreen.tasks.results.summary import TRIAL_KEYS, ProtocolSummary

_HEADER = ("", "Trials", "Omissions", "Commissions", "Early", "RT, ms", "SD", "d′")


def print_tasks(document: ProtocolSummary) -> None:
    print(printable(f"Protocol {document['name']}: {document['ending']}"))
    for task in document["tasks"]:
        scores = task["scores"]
        parts = {f"Q{at}": part for at, part in enumerate(scores["quarters"], 1)}
        parts |= {f"Half {at}": part for at, part in enumerate(scores["halves"], 1)} | {
            "Total": scores["total"]
        }
        print_table(
            _HEADER, (_row(*part) for part in parts.items() if part[1]["trials"]), task["task"].capitalize()
        )
        if task["erp"]:
            print(printable(f"P300 at {task['erp']['channel']}: {peak_words(task['erp']['p300'])}"))
    for sound, rating in document["ratings"].items():
        print(f"Rating of the {sound}: {rating} of 5")
    for line in (*[document["timing"]["summary"]] * bool(document["tasks"]), *document["notes"]):
        print(printable(line), flush=True)


def peak_words(peak: Mapping[str, float] | None) -> str:
    return "{amplitude_uv:.1f} µV at {latency_ms:.0f} ms".format_map(peak) if peak else "no peak"


def write_trials(path: Path, document: Mapping[str, Any]) -> None:
    rows = (
        (task["task"], *(trial[column] for column in TRIAL_KEYS), document["simulated_participant"])
        for task in document["tasks"]
        for trial in task["trials"]
    )
    write_csv(path, ("task", *TRIAL_KEYS, "simulated"), rows)


def _row(name: str, score: Mapping[str, Any]) -> tuple[Any, ...]:
    def shown(key: str, form: str) -> str:
        return "–" if score[key] is None else form.format(score[key])

    return (
        name,
        score["trials"],
        f"{score['omissions']} ({shown('omission_percent', '{:.1f}%')})",
        f"{score['commissions']} ({shown('commission_percent', '{:.1f}%')})",
        score["anticipations"],
        shown("response_ms", "{:.0f}"),
        shown("response_sd_ms", "{:.0f}"),
        shown("d_prime", "{:.2f}"),
    )
