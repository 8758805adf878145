"""Reads EEGLAB datasets: MATLAB 5 or 7.3 files, with the samples inside or in a .fdt file.

pymatreader is what MNE uses too. MNE's own reader refuses upper-case extensions, and a dataset whose
electrode positions are faulty, though nothing here needs them.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.recordings import limits
from rtscreen.recordings.events import Annotation, annotate
from rtscreen.recordings.formats.arrays import open_variables
from rtscreen.recordings.formats.companions import data_file
from rtscreen.recordings.references import with_references
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import unbroken

_FIELDS = ["EEG", "nbchan", "pnts", "trials", "srate", "data", "chanlocs", "event", "ref"]


def open_matlab(path: Path, hints: FileHints) -> OpenedFile:
    """Open an EEGLAB dataset, or else a bare array."""
    variables, notes = _load(path, _FIELDS), list[str]()
    dataset = variables.get("EEG", variables)
    if not isinstance(dataset, Mapping) or not {"nbchan", "srate", "data"} <= set(dataset):
        return open_variables(_load(path, None), hints)
    n_channels, sfreq = int(_number(dataset["nbchan"])), _number(dataset["srate"]) or hints.sfreq or 0.0
    limits.check_channels(n_channels)
    limits.check_rate(sfreq)
    if _number(dataset.get("trials")) > 1:
        raise InputError("It is cut into epochs. Give the continuous dataset that they came from.")
    count, blocks = _samples(path, dataset, n_channels, block_samples(sfreq, n_channels), notes)
    labels, types = (
        [_text(item) for item in _field(dataset, "chanlocs", name)] for name in ("labels", "type")
    )
    if len(labels) != n_channels:
        labels = [str(row + 1) for row in range(n_channels)]
    # People also use the type for their own groupings, such as "left" or "1".
    types = [
        kind if kind.lower() in ("eog", "ecg", "ekg", "emg", "misc", "trig", "stim") else "" for kind in types
    ]
    channels = identify(labels, types if len(types) == n_channels else None)
    if len(references := [_text(item) for item in _field(dataset, "chanlocs", "ref")]) == n_channels:
        channels = with_references(channels, references)
    channels = with_references(channels, _text(dataset.get("ref")))
    source = OpenedFile(sfreq, channels, ["µV"] * n_channels, blocks, unbroken(count, sfreq), notes=notes)
    source.blocks_from = blocks
    latencies, texts, durations = (_field(dataset, "event", name) for name in ("latency", "type", "duration"))
    annotate(
        source,
        (
            Annotation((_number(latency) - 1) / sfreq, _number(duration) / sfreq, _text(text))
            for latency, text, duration in zip(latencies, texts, durations or [0] * len(texts), strict=False)
            if _number(latency)
        ),
    )
    return source


def _load(path: Path, names: list[str] | None) -> Mapping[str, Any]:
    limits.check_loaded(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return read_mat(path, variable_names=names)
    except Exception:  # scipy and h5py raise every kind for a damaged file
        raise InputError("This MATLAB file is damaged or cut short. Copy or save it again.") from None


def _samples(
    path: Path, dataset: Mapping[str, Any], n_channels: int, size: int, notes: list[str]
) -> tuple[int, Callable[..., Iterator[np.ndarray]]]:
    claimed = int(_number(dataset.get("pnts")))
    if not isinstance(dataset["data"], str):
        data = np.atleast_2d(dataset["data"])
        if data.shape != (n_channels, claimed) or data.dtype.kind not in "fiu":
            raise InputError(
                "Its samples do not match its header. Run eeg_checkset in EEGLAB and save it again."
            )
        return claimed, lambda since=0: (
            data[:, at : at + size].astype(float) for at in range(since, claimed, size)
        )
    if not dataset["data"].lower().endswith(".fdt"):
        raise InputError("Its samples are in EEGLAB's old .dat format. Save it again from a recent EEGLAB.")
    samples = data_file(path, dataset["data"], notes)
    count = samples.stat().st_size // (4 * n_channels)
    if count > claimed:
        raise InputError(
            f"{samples.name} holds more samples than this dataset. Give the pair that belong together."
        )
    if count < claimed:
        notes.append(f"Warning: the data file is cut short. It holds {count} of {claimed} samples.")

    def blocks(since: int = 0) -> Iterator[np.ndarray]:
        with samples.open("rb") as file:
            file.seek(4 * n_channels * since)
            for start in range(since, count, size):
                values = np.fromfile(file, "<f4", min(size, count - start) * n_channels)
                yield np.array(values.reshape(-1, n_channels).T, dtype=float, order="C")

    return count, blocks


def _field(dataset: Mapping[str, Any], struct: str, name: str) -> list[Any]:
    """One field of every element of a struct array, which comes in another shape when it has one element."""
    items = dataset.get(struct)
    if isinstance(items, list):
        return [item.get(name) for item in items if isinstance(item, Mapping)]
    if not isinstance(items, Mapping) or name not in items:
        return []
    values = items[name]
    return list(values) if isinstance(values, list) or np.size(values) > 1 else [values]


def _number(value: Any) -> float:
    """A MATLAB scalar; 0 for an empty or undefined one."""
    array = np.ravel(value)
    return float(array[0]) if array.size and array.dtype.kind in "fiu" and np.isfinite(array[0]) else 0.0


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list):
        return " ".join(map(_text, value))
    return "" if value is None or not np.size(value) else f"{_number(value):.10g}"
