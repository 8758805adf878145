"""Writes a recording into a BIDS dataset (EEG-BIDS; Pernet et al. 2019): an EDF+ or BDF+ file and its sidecars."""

import csv
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rtscreen.core.documents import to_json
from rtscreen.core.recording import Recording
from rtscreen.core.tables import safe_cell
from rtscreen.core.text import read_text
from rtscreen.core.version import __version__
from rtscreen.recordings.export.edf import edf_labels, write_edf
from rtscreen.recordings.export.grid import Grid
from rtscreen.recordings.export.resolution import coarse_rows
from rtscreen.recordings.references import in_words

DESCRIPTION = "dataset_description.json"
_TYPES = {"eeg": "EEG", "ear": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG"}
_README = """EEG recordings exported by rtscreen, without names or dates.

In the events, BAD_ACQ_SKIP covers samples that only fill the place of missing ones, and rtscreen/simulated
marks a recording that comes from a simulator and not from a person.
"""


def write_recording(grid: Grid, stem: Path, task: str) -> None:
    """Write the files of one recording. ``stem`` is their path, up to the suffix."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    seconds = write_edf(grid, Path(f"{stem}_eeg.{'bdf' if coarse_rows(grid) else 'edf'}"))
    types = [_TYPES.get(channel.kind, "MISC") for channel in grid.channels]
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": grid.sfreq,
        "RecordingDuration": seconds,
        "RecordingType": "continuous",
        "EEGReference": in_words(grid.recording.layout.reference) or "n/a",
        "PowerLineFrequency": grid.recording.mains_hz or _measured_mains_hz(grid.recording) or "n/a",
        "SoftwareFilters": "n/a",
        **{f"{kind}ChannelCount": types.count(kind) for kind in ("EEG", "EOG", "ECG", "EMG", "MISC")},
    }
    if grid.recording.layout.simulated:
        sidecar["TaskDescription"] = "Simulated by rtscreen; not recorded from a person."
    _write_json(Path(f"{stem}_eeg.json"), sidecar)
    channels = (
        (label, kind, "n/a" if kind == "MISC" else "µV", "bad" if channel.name in grid.bad else "good")
        for label, kind, channel in zip(edf_labels(grid.channels), types, grid.channels, strict=True)
    )
    _write_tsv(Path(f"{stem}_channels.tsv"), [("name", "type", "units", "status"), *channels])
    if grid.annotations:
        events = ((f"{onset:.6f}", f"{duration:.6f}", text) for onset, duration, text in grid.annotations)
        _write_tsv(Path(f"{stem}_events.tsv"), [("onset", "duration", "trial_type"), *events])


def _measured_mains_hz(recording: Recording) -> int | None:
    """50 or 60, if the first minute's spectrum has a line of 6 dB at that one and none at the other."""
    size, rows = round(recording.sfreq), recording.layout.eeg_rows[:32]
    seconds = (
        np.nan_to_num(chunk.data[rows, at : at + size], posinf=0, neginf=0)
        for chunk in recording.chunks()
        for at in range(0, len(chunk) - size + 1, size)
    )
    if size < 124 or not (pieces := list(islice(seconds, 60))):
        return None
    spectra = [
        np.abs(np.fft.rfft((one - one.mean(axis=1)[:, None]) * np.hanning(size))[:, :65]) for one in pieces
    ]
    volts = np.median(spectra, axis=0).mean(axis=0)
    found = [hz for hz in (50, 60) if volts[hz] > 2 * max(volts[hz - 3], volts[hz + 2])]
    return found[0] if len(found) == 1 else None


def describe_dataset(folder: Path, name: str) -> None:
    """Write the files that a new dataset has at its top."""
    description = {
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "rtscreen", "Version": __version__}],
    }
    _write_json(folder / DESCRIPTION, description)
    (folder / "README").write_text(_README, "utf-8")
    _write_tsv(folder / "participants.tsv", [("participant_id",)])


def list_participant(root: Path, participant: str) -> None:
    """Append a row to the dataset's table of participants, if it has one and they are not in it."""
    table = root / "participants.tsv"
    if not table.is_file():
        return
    text = read_text(table)
    header, *rows = (line.split("\t") for line in text.split("\n"))
    if participant not in (row[0].strip() for row in rows):
        with table.open("a", encoding="utf-8", newline="") as file:
            file.write("\n" * (not text.endswith("\n")) + participant + "\tn/a" * (len(header) - 1) + "\n")


def _write_json(path: Path, document: dict[str, Any]) -> None:
    path.write_text(to_json(document, indent=2) + "\n", "utf-8")


def _write_tsv(path: Path, rows: Iterable[Iterable[str]]) -> None:
    with path.open("x", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(map(safe_cell, row) for row in rows)
