"""A model is a folder: ``model.onnx``, ``model.json`` and a card. Nothing in it is code."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings, read_versioned, to_json, validate
from rtscreen.core.errors import InputError
from rtscreen.core.home import home
from rtscreen.core.markers import EYES_CLOSED
from rtscreen.core.signals import Layout
from rtscreen.screening.inputs import Inputs

FORMAT, VERSION = "rtscreen-model", 2  # version 2 adds ``block``, and features that name their condition
SIMULATED_SITE = "simulated-site.json"  # in a bundled folder: the reference that the demo uses
TOLERANCE = 1e-4
# The bundled models that a newer one replaces as the default: the start of each one's hash, and that newer one.
REPLACED = {"cap19": ("0a34cb808c02", "cap19-2"), "wearable": ("216975bdda94", "wearable-2")}
_RESTORE = "Restore the folder from a good copy, or train the model again."


class TestVectors(Settings):
    """Features, and the scores that the fitted classifier gave them before it was exported."""

    features: list[Any] = Field(min_length=1)
    scores: list[float] = Field(min_length=1)


class Description(Settings):
    """The content of ``model.json``."""

    format: str = FORMAT
    version: int = 1
    name: str
    target: str = "depressed"  # the class that a higher score points to
    simulated: bool = False  # trained on simulated people
    block: str = EYES_CLOSED  # whose windows it scores
    inputs: Inputs
    evaluation: dict[str, Any] = Field(default_factory=dict)
    test_vectors: TestVectors


class Classifier:
    """An ONNX graph from float32 ``(windows, *inputs.shape)`` to one score, 0 to 1, per window."""

    def __init__(self, graph: bytes) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name

    def __call__(self, features: np.ndarray) -> np.ndarray:
        scores = self._session.run(None, {self._input: np.asarray(features, dtype=np.float32)})[0]
        return np.asarray(scores, dtype=np.float64).reshape(len(features))


@dataclass(frozen=True)
class Model:
    """A loaded folder. ``hash`` covers all that decides a score: the graph and the inputs as stored."""

    folder: Path
    description: Description
    hash: str
    score: Classifier

    @property
    def name(self) -> str:
        return self.description.name

    @property
    def address(self) -> str:
        """What ``load_model`` takes to find it again, from any working folder."""
        bundled = self.folder in bundled_folders().values()
        return self.folder.name if bundled else str(self.folder.resolve())

    @property
    def inputs(self) -> Inputs:
        return self.description.inputs

    @property
    def newer(self) -> str | None:
        """The bundled model that replaces this one, if any."""
        return dict(REPLACED.values()).get(self.hash[:12])


def _checked(graph: bytes, description: Description, folder: Path) -> Classifier:
    vectors = description.test_vectors
    try:
        classifier = Classifier(graph)
        features = np.reshape(vectors.features, (len(vectors.scores), *description.inputs.shape))
        error = np.abs(classifier(features) - vectors.scores).max()
    except Exception as failure:  # onnxruntime's errors share no base class
        raise InputError(f"The model in {folder} does not run: {failure}. {_RESTORE}") from None
    if not error <= TOLERANCE:
        raise InputError(f"The model in {folder} misses its own test vectors by {error:.2g}. {_RESTORE}")
    return classifier


def save_model(folder: Path, graph: bytes, description: Description) -> None:
    """Write ``model.onnx`` and ``model.json``, unless the graph disagrees with the test vectors."""
    _checked(graph, description, folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.onnx").write_bytes(graph)
    stored = description.model_dump() | {"version": VERSION}
    if description.block == EYES_CLOSED and not description.inputs.whole:
        # Version 1 holds all that such a model needs, and earlier releases can read it.
        stored = description.model_dump(exclude={"block"})
    (folder / "model.json").write_text(to_json(stored, indent=1) + "\n", encoding="utf-8")


def bundled_folders() -> dict[str, Path]:
    """The bundled models by name, the replaced ones last."""
    folders = [path.parent for path in Path(str(files("rtscreen_models"))).glob("*/model.json")]
    return {one.name: one for one in sorted(folders, key=lambda one: (one.name in REPLACED, one.name))}


def _folder(model: str | os.PathLike[str]) -> Path:
    bundled = bundled_folders()
    folder = bundled[model] if isinstance(model, str) and model in bundled else Path(model)
    if not (folder / "model.json").is_file():
        raise InputError(
            f"There is no model {os.fspath(model)!r}. Give a folder that holds model.json, or one of: "
            f"{', '.join(bundled)}."
        )
    return folder


def _describe(folder: Path) -> tuple[Description, bytes, str]:
    document = read_versioned(folder / "model.json", FORMAT, VERSION)
    description = validate(Description, document, str(folder / "model.json"))
    try:
        graph = (folder / "model.onnx").read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {folder / 'model.onnx'}: {error.strerror}. {_RESTORE}") from None
    decisive = json.dumps(document["inputs"], sort_keys=True) + document.get("block", "")
    digest = hashlib.sha256(graph + decisive.encode()).hexdigest()
    return description, graph, digest


def load_model(model: str | os.PathLike[str]) -> Model:
    """A bundled model by name, or a folder, checked against its test vectors."""
    folder = _folder(model)
    description, graph, digest = _describe(folder)
    return Model(folder, description, digest, _checked(graph, description, folder))


def find_model(wanted_hash: str, beside: Iterable[Path] = ()) -> Model | None:
    """The model with a hash, if it is bundled, among the user's own, or in one of the folders ``beside``."""
    others = (path.parent for folder in (home() / "models", *beside) for path in folder.glob("*/model.json"))
    for folder in chain(bundled_folders().values(), others):
        with suppress(InputError):  # a damaged folder that nobody asked for
            if _describe(folder)[2] == wanted_hash:
                return load_model(folder)
    return None


def default_model(layout: Layout, wanted_hash: str | None = None, beside: Iterable[Path] = ()) -> Model:
    """The model with ``wanted_hash``, else the richest current one that ``layout`` supports, else the simplest."""
    if wanted_hash and (wanted := find_model(wanted_hash, beside)):
        return wanted

    def rank(folder: Path) -> tuple[bool, bool, int]:
        inputs = _describe(folder)[0].inputs
        fits = inputs.why_unsupported(layout) is None
        return folder.name not in REPLACED, fits, len(inputs.channels) * (1 if fits else -1)

    return load_model(max(bundled_folders().values(), key=rank))
