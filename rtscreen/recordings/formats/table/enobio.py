"""Finds the columns of Neuroelectrics' .easy files: EEG in nV, any further inputs, a marker, Unix time in ms."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.eye_words import eye_state
from rtscreen.core.tables import number
from rtscreen.core.text import read_text
from rtscreen.recordings.formats.companions import beside
from rtscreen.recordings.formats.table.text import Columns, TableText
from rtscreen.recordings.source import FileHints

_SIZES = (8, 20, 32)  # of Enobio and Starstim
_FURTHER = {0: [], 1: ["Additional"], 3: ["Accel X", "Accel Y", "Accel Z"]}
_FURTHER[4] = _FURTHER[3] + _FURTHER[1]


def is_enobio(path: Path, text: TableText, unix: list[int]) -> bool:
    """Whether a table is an .easy file: by its name, or by whole nanovolts, a marker and stamps 2 ms apart."""
    if text.header or text.width < 3:
        return False
    if path.suffix.lower() == ".easy":
        return True
    values = np.array([text.column(column) for column in range(_width(text))])
    if (
        len(values) - 1 not in unix
        or len(text.sample) < 10
        or (np.nan_to_num(values, posinf=0, neginf=0) % 1).any()
    ):
        return False
    steps = np.abs(np.diff(values))
    return bool(np.median(steps[-1]) == 2 and np.median(values[-2]) == 0 and np.median(steps[0]) > 100)


def enobio_columns(path: Path, text: TableText, hints: FileHints) -> Columns:
    file = beside(path, f"{path.stem}.info")
    info, inputs = read_text(file) if file else "", _width(text) - 2
    if not np.nan_to_num(text.column(inputs + 1)).max() > 9e11:
        raise InputError(
            "Its last column is not the time in ms, as in an .easy file. Copy or export it again."
        )
    names = {
        int(place): name.strip() for place, name in re.findall(r"(?im)^[ \t]*Channel +(\d+) *:(.*)", info)
    }
    stated = int(
        max(_stated(info, "Total number of channels"), _stated(info, "Number of EEG channels"), len(names))
    )
    fitting = [
        count
        for count in ([stated] if stated else [*_SIZES, hints.named])
        if count and inputs - count in _FURTHER
    ]
    if not fitting and stated:
        raise InputError(
            f"Its .info file lists {stated} channels, which does not fit its {text.width} columns. Give the pair that "
            "belong together."
        )
    if not fitting:
        raise InputError(
            f"It has {inputs} columns before the marker and the time, and nothing says which are EEG. Copy its .info "
            "file beside it, or name the electrodes with --channels."
        )
    count, further = fitting[0], _FURTHER[inputs - fitting[0]]
    eeg = identify([names.get(place) or str(place) for place in range(1, count + 1)])
    others = (replace(channel, kind="other") for channel in identify(further))
    unit = re.search(r"(?im)^[ \t]*EEG units *:[ \t]*(\S+)", info)
    columns = Columns(
        list(range(inputs)),
        (*eeg, *others),
        [unit[1] if unit else "nV"] * count + [""] * len(further),
        time=inputs + 1,
        events=[inputs],
        sfreq=_stated(info, "EEG sampling rate") or None,
        device="Neuroelectrics",
    )
    triggers = re.findall(r"(?m)^[ \t]*(\d+)[ \t]+(\S.*)", info.partition("Trigger information")[2])
    columns.event_names = {code: name.strip() for code, name in triggers if eye_state(name)}
    if not file:
        columns.notes.append(
            f"Read as an Enobio .easy file with {count} EEG channels. Its .info file, which names them, is missing."
        )
    return columns


def _width(text: TableText) -> int:
    """The number of columns, without the empty one after a separator at the end of each line."""
    return text.width - (not any(row[-1] for row in text.sample))


def _stated(info: str, name: str) -> float:
    match = re.search(rf"(?im)^[ \t]*{name} *:[ \t]*(\d+(?:[.,]\d+)?)", info)
    return (match and number(match[1])) or 0.0
