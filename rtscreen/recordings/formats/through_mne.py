"""Reads FIF, BrainVision and a caller's Raw through MNE."""

import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from rtscreen.core.channels import AVERAGE, identify
from rtscreen.core.errors import InputError
from rtscreen.core.tables import number
from rtscreen.core.text import read_text
from rtscreen.recordings import limits
from rtscreen.recordings.events import Annotation, annotate
from rtscreen.recordings.formats.companions import beside, data_file
from rtscreen.recordings.references import reference_remark, with_references
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import unbroken

_VOLTAGES = ("eeg", "eog", "ecg", "emg")
_BRAINVISION_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
            yield
    except InputError:
        raise
    except Exception as error:  # MNE raises every kind for a damaged file
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"Cannot read it as {what} ({cause}). Copy or export it again.") from None


def from_raw(raw: Any) -> OpenedFile:
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"Cannot read EEG from a {type(raw).__name__}. Give a path or an MNE Raw.")
    types = raw.get_channel_types()
    source = _source(raw, types, ["V" if kind in _VOLTAGES else "" for kind in types])
    source.channels = with_references(source.channels, _applied_reference(raw))
    source.mains_hz = raw.info["line_freq"]
    return source


def _applied_reference(raw: Any) -> str:
    """The reference that a Raw states. MNE flags that it changed the reference, and only the samples show to what."""
    average = mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    if any(projector["active"] and projector["kind"] == average for projector in raw.info["projs"]):
        return AVERAGE
    rows = mne.pick_types(raw.info, eeg=True)
    if not raw.info["custom_ref_applied"] or not len(rows):
        return reference_remark(raw.info["description"] or "")
    middle = raw.n_times // 2
    with _explained("a whole recording"):
        sample = raw.get_data(rows, middle, min(raw.n_times, middle + round(2 * raw.info["sfreq"])))
    if len(rows) > 2 and sample.mean(axis=0).std() < 1e-3 * np.median(sample.std(axis=1)):
        return AVERAGE
    zeros = rows[~sample.any(axis=1)]
    return raw.ch_names[zeros[0]] if len(zeros) == 1 else ""


def _source(raw: Any, types: Sequence[str], units: Sequence[str], labels: Sequence[str] = ()) -> OpenedFile:
    sfreq, count = float(raw.info["sfreq"]), int(raw.n_times)
    limits.check_rate(sfreq)

    def blocks() -> Iterator[np.ndarray]:
        size = block_samples(sfreq, len(types))
        for start in range(0, count, size):
            with _explained(f"a whole recording: {raw.filenames[0]} fails at {start / sfreq:.0f} s"):
                block = raw.get_data(start=start, stop=min(start + size, count))
            yield np.array(block, dtype=float)

    # MNE calls every channel EEG until it is told otherwise, so that word says nothing.
    channels = identify(labels or raw.ch_names, ["" if kind == "eeg" else kind for kind in types], units)
    source = OpenedFile(sfreq, channels, units, blocks, unbroken(count, sfreq))
    notes = raw.annotations
    onsets_s = (notes.onset - raw.first_time).tolist()
    annotate(source, map(Annotation, onsets_s, notes.duration.tolist(), map(str, notes.description)))
    source.marked_bad += [channel.name for channel in channels if channel.label in raw.info["bads"]]
    return source


def open_fif(path: Path, hints: FileHints) -> OpenedFile:
    with _explained("a continuous FIF recording"):
        return from_raw(mne.io.read_raw_fif(path.absolute(), on_split_missing="raise"))


def open_brainvision(path: Path, hints: FileHints) -> OpenedFile:
    header, notes = read_text(path), list[str]()
    samples = data_file(path, _setting(header, "DataFile") or f"{path.stem}.eeg", notes)
    _check_claims(header, samples, notes)
    markers = beside(path, _setting(header, "MarkerFile"), f"{path.stem}.vmrk")
    if _setting(header, "MarkerFile") and not markers:
        notes.append("Warning: the marker file is missing, so there are no events.")
    if hints.sfreq and not number(_setting(header, "SamplingInterval")):
        header = _with(header, "SamplingInterval", str(1e6 / hints.sfreq))
    elif not number(_setting(header, "SamplingInterval")):
        raise InputError("The header gives no sampling interval. Give the rate with --sfreq.")
    labels, references, units = _brainvision_channels(header)
    # MNE insists on exact, distinct names and on the declared encoding, so it is given tidy copies of the texts.
    with tempfile.TemporaryDirectory() as folder, _explained("BrainVision"):
        copy = Path(folder, "copy.vhdr")
        header = _with(_with(header, "DataFile", str(samples.absolute())), "MarkerFile", "copy.vmrk")
        header = re.sub(r"(?ms)^\[Coordinates\].*?(?=^\[|\Z)", "", header)
        header = re.sub(r"(?im)^(Ch(\d+)[ \t]*=)[^,\n]*", r"\1\2", header.partition("[Comment]")[0])
        copy.write_text(_with(header, "Codepage", "UTF-8"), "utf-8")
        text = read_text(markers) if markers else "Brain Vision Data Exchange Marker File, Version 1.0\n"
        copy.with_suffix(".vmrk").write_text(_with(text, "Codepage", "UTF-8"), "utf-8")
        raw = mne.io.read_raw_brainvision(copy, eog=(), misc=[])
    source = _source(raw, ["eeg"] * len(labels), units, labels)
    source.channels = with_references(source.channels, references)
    source.notes += notes
    return source


def _setting(header: str, name: str) -> str:
    match = re.search(rf"(?im)^{name}[ \t]*=(.*)", header)
    return match[1].strip() if match else ""


def _with(header: str, name: str, value: str) -> str:
    header = re.sub(rf"(?im)^{name}[ \t]*=.*\n?", "", header)
    return re.sub(r"(?im)^\[Common Infos\].*", lambda match: f"{match[0]}\n{name}={value}", header, count=1)


def _check_claims(header: str, samples: Path, notes: list[str]) -> None:
    n_channels = int(number(_setting(header, "NumberOfChannels")) or 0)
    limits.check_channels(n_channels)
    if _setting(header, "DataType").upper() not in ("", "TIMEDOMAIN"):
        raise InputError("It holds spectra, not raw EEG. Export the time-domain recording.")
    if _setting(header, "UseBigEndianOrder").upper() == "YES":  # MNE would ignore it
        raise InputError("Its samples are big-endian. Export it again in little-endian (Intel) order.")
    if _setting(header, "DataFormat").upper() != "BINARY":
        return
    width = _BRAINVISION_BYTES.get(_setting(header, "BinaryFormat"), 2)
    held = samples.stat().st_size // (n_channels * width)
    claimed = int(number(_setting(header, "DataPoints")) or 0)
    limits.check_length(claimed * (number(_setting(header, "SamplingInterval")) or 0) / 1e6)
    if not held or (held < claimed and _setting(header, "DataOrientation").upper() == "VECTORIZED"):
        raise InputError(
            f"Its data file {samples.name} is cut short, and whole channels are lost. Copy it again."
        )
    if held < claimed:
        notes.append(f"Warning: the data file is cut short. It holds {held} of {claimed} samples.")


def _brainvision_channels(header: str) -> tuple[list[str], list[str], list[str]]:
    """Labels, references, and the unit of what MNE returns: volts where it knows the stored one, else that one."""
    section = re.split(r"(?im)^\[Channel Infos\]", header)[-1]
    count = int(number(_setting(header, "NumberOfChannels")) or 0)
    fields = [[*_setting(section, f"Ch{row + 1}").split(","), "", "", ""] for row in range(count)]
    labels = [field[0].replace(r"\1", ",") for field in fields]
    by_number = {str(place): label for place, label in enumerate(labels, 1)}
    references = [by_number.get(field[1].strip(), field[1]) for field in fields]
    units = [field[3].replace("Â", "") or "µV" for field in fields]
    return labels, references, ["V" if unit in ("V", "mV", "µV", "uV", "nV") else unit for unit in units]
