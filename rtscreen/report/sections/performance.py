"""The report's section on the model's validated performance."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rtscreen.report.charts import Axis
from rtscreen.report.wording import number

_LONGEST_NAME = 10


@dataclass(frozen=True)
class Row:
    label: str
    auc: float | None
    interval: list[float] | None

    @property
    def words(self) -> str:
        if self.auc is None:
            return "undefined"
        span = "–".join(number(end, 2) for end in self.interval) if self.interval else "no interval"
        return f"{number(self.auc, 2)} ({span})"


@dataclass(frozen=True)
class Performance:
    """The chart of performance. ``rows`` are the AUC among everyone, then within each set-up, largest first."""

    evaluation: Mapping[str, Any]
    rows: list[Row]
    axis: Axis


def _within(setup: str, own: Mapping[str, Any]) -> Row:
    name = setup if len(setup) <= _LONGEST_NAME else setup[: _LONGEST_NAME - 1] + "…"
    people = ", ".join(f"{own[key]} {key if own[key] != 1 else key[:-1]}" for key in ("cases", "controls"))
    alone = min(own["cases"], own["controls"]) < 2  # older models stored no real interval for one person
    return Row(f"Set-up {name}: {people}", own["auc"], None if alone else own["auc_ci"])


def warnings(evaluation: Mapping[str, Any]) -> list[str]:
    """List the model's warnings, confounds first, without the names of the cohort's columns."""
    texts = [re.sub(r" \(column `\w+`\)", "", str(text)) for text in evaluation.get("warnings", [])]
    return sorted(texts, key=lambda text: not text.startswith("Confound"))


def performance(evaluation: Mapping[str, Any]) -> Performance | None:
    """Lay out the model's performance; None if it was never evaluated."""
    if "auc" not in evaluation:
        return None
    setups = sorted(evaluation.get("by_setup", {}).items(), key=lambda item: -item[1]["people"])
    rows = [Row("Everyone", evaluation["auc"], evaluation.get("auc_ci"))]
    rows += [_within(*setup) for setup in setups if len(setups) > 1]
    return Performance(evaluation, rows, Axis(0, 1, 212, 308, [(0, "0"), (0.5, "0.5"), (1, "1")]))
