"""A paper's settings file: how it cleans, which tables and figures it has, and the values printed in them."""

import re
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from rtscreen.biomarkers.model_measures import split_name
from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.text import read_toml
from rtscreen.study.batch.biomarker_work import Key
from rtscreen.study.recipe import Recipe

FOLDER = Path(__file__).parent
PLUS = " + "  # joins sets of features


class Segments(Settings):
    """What a classifier of single seconds is given: each of the ``measures``, averaged over the ``electrodes``."""

    electrodes: tuple[str, ...] = ()  # none: all that the cap allows
    measures: tuple[str, ...] = ("higuchi", "sample_entropy")
    first_s: int | None = None  # of each person's clean seconds; None takes all
    window_s: int = 1
    classifier: str = "logistic"


class Section(Settings):
    """One table or figure. ``paper`` holds the values as printed, by row, in the order of the kind's columns.

    ``measures`` are ``family/measure/place``, then any condition but rest; ``{a,b}`` stands for each in turn. For
    ``models`` they name sets of the paper's ``features``, each fitted by ``recipe`` under every one of ``variants``.
    For ``segments``, each of the ``rows`` changes ``base``.
    """

    kind: Literal[
        "groups", "anova", "paired", "correlation", "roc", "means", "ranks",
        "microstates", "erp", "scatter", "models", "segments",
    ]  # fmt: skip
    title: str
    source: str
    note: str = ""
    target: Literal["label", "response"] = "label"
    measures: tuple[str, ...] = ()
    scale: float = 1
    paper: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    recipe: dict[str, dict[str, Any]] = Field(default_factory=dict)
    variants: dict[str, dict[str, dict[str, Any]]] = Field(default={"": {}})
    base: Segments = Segments()
    rows: dict[str, dict[str, Any]] = Field(default_factory=dict)
    choose: bool = False  # add a row for the best of the rows, chosen inside each fold

    def fitted_by(self, variant: str = "") -> Recipe:
        """The recipe. Its signal and features are placeholders: the table comes ready made."""
        blank = Recipe.model_validate({"signal": {"channels": 19}, "features": {"use": ["power"]}})
        return blank.changed(**self.recipe).changed(**self.variants[variant])

    def segments(self) -> dict[str, Segments]:
        return {
            name: validate(Segments, self.base.model_dump() | own, name) for name, own in self.rows.items()
        }


class Paper(Settings):
    """``protocol`` records all that it needs. With ``equal_footing``, every value is taken on one footing."""

    title: str
    citation: str
    people: str
    protocol: str
    rest: str = EYES_CLOSED
    cleaning: tuple[str | dict[str, Any], ...]
    equal_footing: bool = False
    departures: tuple[str, ...]
    features: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    section: tuple[Section, ...]

    def keys(self, names: Iterable[str]) -> dict[str, Key]:
        """Each name with its braces spelt out, and the condition and measure that it stands for."""
        found = {}
        for name in names:
            parts = re.split(r"[{}]", name)
            for pieces in product(*(part.split(",") if at % 2 else [part] for at, part in enumerate(parts))):
                condition, measure = split_name(text := "".join(pieces))
                found[text] = condition or self.rest, measure
        return found

    def patterns(self, sets: str) -> list[Key]:
        """The patterns of one set of features, or of several, such as "microstates + omega"."""
        return list(self.keys(name for one in sets.split(PLUS) for name in self.features[one]).values())

    def needs(self) -> list[Key]:
        """Every condition and measure, or pattern of them, that a section uses."""
        names = [name for one in self.section if one.kind != "models" for name in one.measures]
        return list(self.keys([*names, *(name for own in self.features.values() for name in own)]).values())


def papers() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_paper(name: str) -> Paper:
    if name.lower() not in papers():
        raise InputError(f"There is no paper {name!r}. Choose from: {', '.join(papers())}.")
    return validate(Paper, read_toml(FOLDER / f"{name.lower()}.toml"), name)
