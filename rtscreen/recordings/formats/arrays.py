"""Reads a bare array of samples from a NumPy or MATLAB file, with the rate and names that are stored beside it."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.tables import key
from rtscreen.recordings import limits
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import unbroken

_RATE = re.compile(r"(eeg)?(fs|sr|srate|sfreq|fsample|rate|sampl(e|ing)(rate|freq(uency)?))(hz)?")
_NAMES = re.compile(r"ch|label|name|electrode")
_LEAST_SAMPLES, _DEEPEST = 32, 4


def open_numpy(path: Path, hints: FileHints) -> OpenedFile:
    limits.check_loaded(path)
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            variables = {"array": loaded}
        else:
            with loaded:
                limits.check_block(max(entry.file_size for entry in loaded.zip.infolist()) // 4)
                variables = dict(loaded)
    except InputError:
        raise
    except Exception:  # numpy and zipfile raise every kind for a damaged file
        raise InputError(
            "This NumPy file is damaged, or holds Python objects, which are never loaded. Save plain arrays."
        ) from None
    return open_variables(variables, hints)


def open_variables(variables: Mapping[str, Any], hints: FileHints) -> OpenedFile:
    """The recording among a file's variables. Its shorter side is the channels."""
    found = dict(_flat(variables))
    name, data = _samples(found, hints.stream)
    data = data if len(data) <= data.shape[1] else data.T
    limits.check_channels(len(data))
    rates = {
        float(value)
        for label, value in found.items()
        if _RATE.fullmatch(key(label.rpartition(".")[2]).replace("_", ""))
        and _is_numeric(value)
        and not value.ndim
    }
    if not (sfreq := rates.pop() if len(rates) == 1 and not hints.sfreq else hints.sfreq):
        raise InputError(
            f"It holds {len(data)} channels, but no one sampling rate. Give the rate with --sfreq."
        )
    limits.check_rate(sfreq)
    texts = (
        value for label, value in found.items() if value.dtype.kind in "US" and _NAMES.search(label.lower())
    )
    labels = next((value for value in texts if value.shape == (len(data),)), np.arange(len(data)) + 1)

    def blocks() -> Iterator[np.ndarray]:
        size = block_samples(sfreq, len(data))
        return (
            np.array(data[:, at : at + size], dtype=float, order="C") for at in range(0, data.shape[1], size)
        )

    channels = identify(
        [label.decode("latin1") if isinstance(label, bytes) else str(label) for label in labels]
    )
    notes = [f"Read '{name}' as {len(data)} channels of {data.shape[1]} samples."]
    return OpenedFile(sfreq, channels, [""] * len(data), blocks, unbroken(data.shape[1], sfreq), notes=notes)


def _flat(variables: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Each array, also those in structures, without its axes of length 1."""
    for name, value in variables.items():
        if isinstance(value, Mapping) and within.count(".") < _DEEPEST:
            yield from _flat(value, f"{within}{name}.")
        elif not name.startswith("__"):
            try:
                yield within + name, np.squeeze(value)
            except ValueError:  # a cell array of unlike things
                continue


def _is_numeric(value: np.ndarray) -> bool:
    return value.dtype.kind in "fiu"


def _samples(found: dict[str, np.ndarray], wanted: str | None) -> tuple[str, np.ndarray]:
    """The array that is asked for, or the only one of its size."""
    arrays = {
        name: value
        for name, value in found.items()
        if _is_numeric(value) and max(value.shape, default=0) >= _LEAST_SAMPLES
    }
    if not arrays:
        raise InputError("It holds no array of samples. Give an EEG recording.")
    largest = max(value.size for value in arrays.values())
    names = [
        name for name, value in arrays.items() if (name == wanted if wanted else value.size > 0.6 * largest)
    ]
    if len(names) != 1:
        listing = "; ".join(
            f"{name} ({' × '.join(map(str, value.shape))})" for name, value in list(arrays.items())[:12]
        )
        problem = f"It has no array '{wanted}'" if wanted else "Several arrays could be the EEG"
        raise InputError(f"{problem}. Choose one with --stream: {listing}.")
    if (data := arrays[names[0]]).ndim > 2:
        raise InputError(
            f"Its array has {data.ndim} axes, as epochs or several people do. Save one continuous recording as "
            "channels by samples."
        )
    return names[0], np.atleast_2d(data)
