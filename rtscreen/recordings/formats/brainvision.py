"""Reads BrainVision through MNE, after checking the header's claims."""

import re
import tempfile
from pathlib import Path

import mne

from rtscreen.core.errors import InputError
from rtscreen.core.tables import number
from rtscreen.core.text import read_text
from rtscreen.recordings import limits
from rtscreen.recordings.formats.companions import beside, data_file
from rtscreen.recordings.formats.through_mne import explained, opened
from rtscreen.recordings.references import with_references
from rtscreen.recordings.source import FileHints, OpenedFile

_BRAINVISION_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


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
    with tempfile.TemporaryDirectory() as folder, explained("BrainVision"):
        copy = Path(folder, "copy.vhdr")
        header = _with(_with(header, "DataFile", str(samples.absolute())), "MarkerFile", "copy.vmrk")
        header = re.sub(r"(?ms)^\[Coordinates\].*?(?=^\[|\Z)", "", header)
        header = re.sub(r"(?im)^(Ch(\d+)[ \t]*=)[^,\n]*", r"\1\2", header.partition("[Comment]")[0])
        copy.write_text(_with(header, "Codepage", "UTF-8"), "utf-8")
        text = read_text(markers) if markers else "Brain Vision Data Exchange Marker File, Version 1.0\n"
        copy.with_suffix(".vmrk").write_text(_with(text, "Codepage", "UTF-8"), "utf-8")
        raw = mne.io.read_raw_brainvision(copy, eog=(), misc=[])
    source = opened(raw, ["eeg"] * len(labels), units, labels)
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
