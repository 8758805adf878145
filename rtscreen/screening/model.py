"""A model is a folder: ``model.onnx``, ``model.json`` and a card. Nothing in it is code."""

import hashlib
import json
import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from rtscreen.core.documents import Settings, read_versioned, to_json, validate
from rtscreen.core.errors import InputError
from rtscreen.core.signals import Layout
from rtscreen.screening.inputs import Inputs

FORMAT, VERSION = "rtscreen-model", 1
SIMULATED_SITE = "simulated-site.json"  # in a bundled folder: the reference that the demo uses
TOLERANCE = 1e-4
_RESTORE = "Restore the folder from a good copy, or train the model again."


class TestVectors(Settings):
    """Features, and the scores that the fitted classifier gave them before it was exported."""

    features: list[Any] = Field(min_length=1)
    scores: list[float] = Field(min_length=1)


class Description(Settings):
    """The content of ``model.json``."""

    format: str = FORMAT
    version: int = VERSION
    name: str
    target: str = "depressed"  # the class that a higher score points to
    simulated: bool = False  # trained on simulated people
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
    (folder / "model.json").write_text(to_json(description.model_dump(), indent=1) + "\n", encoding="utf-8")


def bundled_folders() -> dict[str, Path]:
    return {
        path.parent.name: path.parent
        for path in sorted(Path(str(files("rtscreen_models"))).glob("*/model.json"))
    }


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
    digest = hashlib.sha256(graph + json.dumps(document["inputs"], sort_keys=True).encode()).hexdigest()
    return description, graph, digest


def load_model(model: str | os.PathLike[str]) -> Model:
    """A bundled model by name, or a folder, checked against its test vectors."""
    folder = _folder(model)
    description, graph, digest = _describe(folder)
    return Model(folder, description, digest, _checked(graph, description, folder))


def default_model(layout: Layout, wanted_hash: str | None = None) -> Model:
    """The bundled model with ``wanted_hash``, else the richest that ``layout`` supports, else the simplest."""
    found = [(folder, *_describe(folder)) for folder in bundled_folders().values()]

    def rank(entry: tuple[Path, Description, bytes, str]) -> tuple[bool, bool, int]:
        inputs = entry[1].inputs
        fits = inputs.why_unsupported(layout) is None
        return entry[3] == wanted_hash, fits, len(inputs.channels) * (1 if fits else -1)

    return load_model(max(found, key=rank)[0])
