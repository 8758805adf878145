"""What the benchmarks share: loopback LSL, real EEG at an amplifier's rate, and a model of every channel."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import rtscreen
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.model import Description, TestVectors, save_model
from rtscreen.streams.lsl import write_isolated_configuration
from rtscreen.study.training.classifiers.graph import Graph
from tools.benchmarks.timing import duration, markdown_table

HEADER = ("What", "rtscreen", "Compared with", "Speed-up")
Line = tuple[str, str, str, str]

COMMAND = [str(Path(sys.executable).with_name("rtscreen"))]
SFREQ = 1000
SIX = ("permutation_entropy", "sample_entropy", "svd_entropy", "spectral_entropy", "dfa", "higuchi")


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder that is also rtscreen's home, with LSL held to loopback here and in every child process."""
    with tempfile.TemporaryDirectory(prefix="rtscreen-benchmark-") as name:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
        os.environ.update(threads, LSLAPICFG=write_isolated_configuration(Path(name)), RTSCREEN_HOME=name)
        yield Path(name)


def amplifier_eeg(data: Path) -> tuple[tuple[str, ...], np.ndarray]:
    """A minute of real 64-channel rest at 1 kHz, at half its amplitude so that no window is rejected."""
    from scipy.signal import resample_poly

    recording = rtscreen.read(data / "physiology/eyes_open_closed/S002R02.edf")
    minute = recording.data[:, : round(60 * recording.sfreq)]
    samples = resample_poly(minute, SFREQ, round(recording.sfreq), axis=1)
    return recording.ch_names, np.ascontiguousarray(samples / 2, dtype=np.float32)


def six_features(channels: tuple[str, ...]) -> Inputs:
    features = tuple(f"complexity/{measure}/{name}" for measure in SIX for name in channels)
    return Inputs(channels=channels, features=features)


def timing_model(folder: Path, inputs: Inputs) -> Any:
    """Write a model for timing alone, and return its classifier: a logistic regression fitted to noise."""
    from sklearn.linear_model import LogisticRegression

    features = np.random.default_rng(0).normal(size=(20, len(inputs.features)))
    classifier = LogisticRegression().fit(features, np.arange(20) % 2)
    vectors = TestVectors(
        features=features[:2].tolist(), scores=classifier.predict_proba(features[:2])[:, 1].tolist()
    )
    description = Description(name="timing", simulated=True, inputs=inputs, test_vectors=vectors)
    graph = Graph(inputs.shape)
    logits = graph.dense(graph.cast(Graph.INPUT, np.float64), classifier.coef_.T, classifier.intercept_)
    save_model(folder, graph.finish(logits), description)
    return classifier


def compared(what: str, ours_s: float, other: str, other_s: float) -> Line:
    return what, duration(ours_s), f"{duration(other_s)}, {other}", f"{other_s / ours_s:.2f}×"


def alone(what: str, found: str) -> Line:
    return what, found, "", ""


def run(lines: Callable[[Path, Path], list[Line]]) -> None:
    """Print ``lines(data folder, scratch folder)`` as a table."""
    parser = argparse.ArgumentParser()
    parser.add_argument("data_folder", type=Path)
    data = parser.parse_args().data_folder.resolve()
    with scratch() as folder:
        print(markdown_table(HEADER, lines(data, folder)))
