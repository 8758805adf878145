"""Print participants and their visits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rtscreen.cli.views.output import print_table


def print_participants(people: Sequence[Mapping[str, Any]]) -> None:
    if people:
        header = ("Code", "Label", "Sex", "Age", "Visit", "Date", "Scores", "Result")
        print_table(
            header, (["" if cell is None else cell for cell in row] for one in people for row in _rows(one))
        )
    else:
        print("There are none. Add a recording with `rtscreen add`, or record one with `rtscreen serve`.")


def _rows(person: Mapping[str, Any]) -> Iterator[list[Any]]:
    own = [person[key] for key in ("code", "label", "sex", "age")]
    if not person["visits"]:
        yield own
    for visit in person["visits"]:
        scores = ", ".join(f"{name} {value:g}" for name, value in visit["scores"].items())
        index = "" if visit["index"] is None else f" {visit['index']:.3f}"
        yield [*own, visit["visit"], visit["date"], scores, (visit["status"] or "") + index]
        own = [None] * len(own)
