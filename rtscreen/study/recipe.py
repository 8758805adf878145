"""A recipe: the signal, features, selection, classifier and validation of a model, as a small TOML file."""

import re
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from rtscreen.biomarkers.task_measures import TASK
from rtscreen.core.channels import identify
from rtscreen.core.documents import Settings, validate
from rtscreen.core.errors import InputError, too_new
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.text import read_toml
from rtscreen.dsp.cleaning.steps import make_steps
from rtscreen.features import catalog
from rtscreen.features.places import regions
from rtscreen.screening.inputs import Inputs

VERSION = 1
FOLDER = Path(__file__).with_name("recipes")
SEQUENCE_KINDS = ("cnn", "lstm", "cnn-gru")
_SHORTEST_SEQUENCE_S = 4


def _electrodes(given: Any) -> Any:
    """10-05 names from a list, a text of names, or the size of a usual cap."""
    if str(given).isdecimal():
        if int(given) not in BY_SIZE:
            raise ValueError(f"the usual caps have {', '.join(map(str, BY_SIZE))} electrodes; list any other")
        return BY_SIZE[int(given)]
    labels = re.findall(r"[^,;\s]+", given) if isinstance(given, str) else given
    if not isinstance(labels, list | tuple) or not all(isinstance(label, str) for label in labels):
        return given
    channels = identify(labels)
    if unknown := [channel.label for channel in channels if not channel.located]:
        raise ValueError(f"not a 10-05 electrode, or given twice: {', '.join(unknown)}")
    return tuple(channel.name for channel in channels)


Electrodes = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_electrodes)]


class SignalSettings(Settings):
    channels: Electrodes
    sfreq: int = 200
    band_hz: tuple[float, float] = (1.0, 30.0)
    filter_order: int = 4
    reference: str = "ears"
    cleaning: tuple[dict[str, Any], ...] = ()
    window_s: int = 15
    stride_s: int = Field(1, ge=1)  # between the windows measured for training; screening takes every one


class Features(Settings):
    """Patterns of ``family/measure/place``, in which ``*`` stands for any letters. A condition may follow."""

    use: tuple[str, ...] = Field(min_length=1)
    logarithm: tuple[str, ...] = ()
    pool_sites: bool = False  # the classifier sees each measure's mean over its places
    scale_to: Literal["everyone", "controls"] = "everyone"
    steadying: float = Field(0, ge=0, le=1e6)  # how strongly the classifier ignores what nuisances change


class Selection(Settings):
    method: Literal["none", "roc", "mrmr", "forward"] = "none"
    count: int = Field(15, ge=1)
    correlation: float = Field(0.9, gt=0, le=1)  # "roc" drops a feature that is this like a better one


class ClassifierSettings(Settings):
    kind: Literal["logistic", "linear-svm", "rbf-svm", "mlp", "cnn", "lstm", "cnn-gru"] = "logistic"
    c: PositiveFloat = 0.1
    gamma: PositiveFloat = 1.0  # times 1 / features
    hidden: int = Field(16, ge=1, le=1024)
    epochs: int = Field(20, ge=1)


class GridSearch(Settings):
    window_s: tuple[int, ...] = ()
    channels: tuple[Electrodes, ...] = ()
    c: tuple[PositiveFloat, ...] = ()
    gamma: tuple[PositiveFloat, ...] = ()
    folds: int = Field(5, ge=2)


class Validation(Settings):
    scheme: Literal["kfold", "leave-one-out", "leave-one-setup-out"] = "kfold"
    folds: int = Field(10, ge=2)
    repeats: int = Field(10, ge=1)


class RecipeHistory(Settings):
    """How the recipe came to be. The model card repeats it."""

    variants_tried: int | None = Field(None, ge=1)
    note: str = ""


class Recipe(Settings):
    version: int = VERSION
    name: str = ""
    description: str = ""
    target: Literal["label", "response"] = "label"
    signal: SignalSettings
    features: Features
    selection: Selection = Selection()
    classifier: ClassifierSettings = ClassifierSettings()
    search: GridSearch = GridSearch()
    validation: Validation = Validation()
    history: RecipeHistory = RecipeHistory()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.features.pool_sites and self.selection.method != "none":
            raise ValueError("pool_sites leaves no single features to select; use one or the other")
        if self.classifier.kind in SEQUENCE_KINDS:
            if self.signal.window_s < _SHORTEST_SEQUENCE_S:
                raise ValueError(f"{self.classifier.kind} needs windows of {_SHORTEST_SEQUENCE_S} s or more")
            if any(pattern.startswith("microstate") for pattern in self.features.use):
                raise ValueError(f"{self.classifier.kind} reads single seconds, too short for microstates")
        return self

    @property
    def steps(self) -> int:
        """Feature vectors in a window: one a second for a sequence model, and else one."""
        return self.signal.window_s if self.classifier.kind in SEQUENCE_KINDS else 1

    @property
    def whole(self) -> bool:
        """Whether a pattern names a condition or a task's measure, which no window of rest can give."""
        return any(one.count("/") > 2 or one.partition("/")[0] == TASK for one in self.features.use)

    def changed(self, **sections: dict[str, Any]) -> "Recipe":
        """A checked copy with some settings of some sections replaced. None leaves a setting as it is."""
        document = self.model_dump()
        for section, values in sections.items():
            document[section] |= {name: value for name, value in values.items() if value is not None}
        return validate(Recipe, document, f"Recipe {self.name}")

    def inputs(self) -> Inputs:
        """The model's inputs, with every feature that the patterns match, before any selection."""
        if self.whole:
            raise InputError(
                f"Recipe {self.name} names a condition or a task, so it has no features of windows."
            )
        settings = self.signal.model_dump(exclude={"stride_s"}) | {"steps": self.steps}
        inputs = validate(Inputs, settings, f"Recipe {self.name}, [signal]")
        make_steps(inputs.cleaning, inputs.channels, inputs.sfreq)
        names = [name for pattern in self.features.use for name in self.matching(pattern)]
        return inputs.model_copy(update={"features": tuple(dict.fromkeys(names))})

    def matching(self, pattern: str) -> list[str]:
        """The features that a pattern names. Without a place, it takes no regional means."""
        signal, family = self.signal, pattern.split("/")[0]
        names = _names(family, signal.channels, signal.window_s // self.steps, signal.sfreq)
        means = regions(signal.channels) if pattern.count("/") < 2 else ()
        if found := [name for name in names if matches(name, pattern) and name.split("/")[2] not in means]:
            return found
        measures = ", ".join(list(dict.fromkeys(name.split("/")[1] for name in names))[:30])
        raise InputError(
            f"Recipe {self.name}: no feature matches {pattern} for these channels and windows. "
            f"Choose from the measures of {family}: {measures or 'none; lengthen the window'}."
        )

    def candidates(self) -> list["Recipe"]:
        """What the search chooses among. Windows and channel groups vary one at a time, each with every c and gamma."""
        search, own = self.search, self.classifier
        signals: list[dict[str, Any]] = [{"window_s": seconds} for seconds in search.window_s]
        signals += [{"channels": group} for group in search.channels]
        grid = product(signals or [{}], search.c or [own.c], search.gamma or [own.gamma])
        found = [
            self.changed(signal=signal, classifier={"c": c, "gamma": gamma}) for signal, c, gamma in grid
        ]
        return [recipe for index, recipe in enumerate(found) if recipe not in found[:index]]


def matches(name: str, pattern: str) -> bool:
    return all(map(fnmatchcase, name.split("/"), pattern.split("/")))


@lru_cache(maxsize=256)
def _names(family: str, ch_names: tuple[str, ...], seconds: int, sfreq: int) -> list[str]:
    return catalog.feature_names(family, ch_names, seconds, sfreq)


def bundled_recipes() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_recipe(recipe: str) -> Recipe:
    """A bundled recipe by name, or a TOML file."""
    path = FOLDER / f"{recipe}.toml" if recipe in bundled_recipes() else Path(recipe)
    if not path.is_file():
        raise InputError(
            f"There is no recipe {recipe!r}. Give a TOML file, or one of: {', '.join(bundled_recipes())}."
        )
    document = read_toml(path)
    if document.get("version", VERSION) not in range(1, VERSION + 1):
        raise too_new(f"{path} has version {document['version']!r}", VERSION)
    return validate(Recipe, {"name": path.stem} | document, str(path))


def for_headset(recipe: Recipe, channels: str) -> tuple[Recipe, list[str]]:
    """The recipe on other electrodes, and a note for each pattern of features that they cannot give."""
    recipe = recipe.changed(signal={"channels": channels}, search={"channels": ()})
    if recipe.whole:
        return _adapted(recipe, "other electrodes"), []
    kept, reasons = [], {}
    for pattern in recipe.features.use:
        try:
            recipe.matching(pattern)
            kept.append(pattern)
        except InputError as error:
            reasons[pattern] = error
    if not kept:
        raise next(iter(reasons.values()))
    notes = [f"Left out {pattern}. {error}" for pattern, error in reasons.items()]
    return _adapted(recipe.changed(features={"use": kept}), "other electrodes"), notes


def _adapted(recipe: Recipe, what: str) -> Recipe:
    return recipe.model_copy(update={"description": f"{recipe.description} Adapted here to {what}.".strip()})


def with_classifier(recipe: Recipe, kind: str) -> Recipe:
    """The recipe with another classifier. A network is slow to fit, so it gets one round of five folds."""
    if kind == recipe.classifier.kind:
        return recipe
    recipe = _adapted(recipe, "another classifier")
    if kind not in SEQUENCE_KINDS:
        return recipe.changed(classifier={"kind": kind, "c": 1.0 if kind == "rbf-svm" else None})
    return recipe.changed(
        classifier={"kind": kind},
        signal={"stride_s": max(5, recipe.signal.stride_s)},
        search={"c": (), "gamma": ()},
        validation={"scheme": "kfold", "folds": 5, "repeats": 1},
    )
