"""Print the progress and results of the commands that take a cohort."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from rtscreen.cli.views.output import print_table, printable, say


def show_progress(items: Iterable[Any], count: int, title: str) -> Iterable[Any]:
    from rich.console import Console
    from rich.progress import track

    if not sys.stderr.isatty():
        say(f"{title}: {count}")
        return items
    return track(items, title, total=count, console=Console(stderr=True), transient=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(printable(f"Warning: {warning}"))


def print_performance(document: Mapping[str, Any]) -> None:
    from rtscreen.study.metrics import summary_rows

    counts = ", ".join(f"{count} {name}" for name, count in document["classes"].items())
    title = f"{document['people']} people ({counts}); {document['validation']}"
    print(printable(title))
    print_table(("By person", "Value (95% interval)"), summary_rows(document))
    print_warnings(document["warnings"])


def print_audit(document: Mapping[str, Any]) -> None:
    from rtscreen.study.metrics import with_interval

    title = (
        "{model} on {people} people; the index of the {healthy} healthy ones has an SD of {healthy_sd:.3f}"
    )
    print(printable(title.format_map(document)))
    rows = [
        (one["name"], with_interval(one["shift_sd"], one["shift_sd_ci"]), one["withheld"])
        for one in document["stress"]
    ]
    print_table(("Nuisance", "Mean shift, SDs (95%)", f"Withheld, of {document['stressed']}"), rows)
    retest = with_interval(document["retest_r"], document["retest_r_ci"])
    print(f"Retest correlation between the halves of a recording: {retest}")
    print_warnings(document["warnings"])


def print_comparison(document: Mapping[str, Any]) -> None:
    within = document["significant_within_setup"]
    print(
        "{people} people; {significant} of {tests} tests differ at a false discovery rate of 5%".format_map(
            document
        )
        + ("." if within is None else f", and {within} within set-ups.")
    )
    rows = [
        (
            row["measure"],
            row["condition"],
            "{auc:.2f} ({auc_low:.2f}–{auc_high:.2f})".format_map(row),
            f"{row['q']:.2g}",
        )
        for row in document["tables"]["differences"][:10]
    ]
    print_table(("Largest differences", "Condition", "AUC (95%)", "q"), rows)
    if pairs := [row for row in document["tables"]["paired"] if row["among"] == "everyone"]:
        changed = sum(row["q"] < 0.05 for row in pairs)
        print(f"Within people, {changed} of {len(pairs)} paired tests show a change.")
    print_warnings(document["warnings"])
    print(printable(f"The page is {document['report']}, with the tables beside it."))


def print_reproduction(document: Mapping[str, Any]) -> None:
    results = document["results"]
    given = [one for one in results if not one["missing"]]
    print(
        printable(
            f"{document['paper']}, on {document['people']} people: {len(given)} of {len(results)} results."
        )
    )
    rows = [(one["name"], one["ours_text"], one["paper_text"]) for one in given if one["paper"] is not None]
    if rows:
        print_table((f"The first {min(len(rows), 12)} that the paper prints", "Ours", "Paper"), rows[:12])
    for reason in dict.fromkeys(one["missing"] for one in results if one["missing"]):
        print(printable(f"Missing: {reason}"))
    print_warnings(document["warnings"])
    print(printable(f"The page is {document['report']}, with results.csv beside it."))
