"""Reads EGI, ANT Neuro, Curry, GDF and Nihon Kohden files through MNE, and adds what MNE leaves out."""

import re
from dataclasses import replace
from pathlib import Path

import mne

from rtscreen.core.channels import Channel, identify
from rtscreen.core.errors import InputError
from rtscreen.core.text import decode, read_start
from rtscreen.recordings import limits
from rtscreen.recordings.formats.companions import beside
from rtscreen.recordings.formats.through_mne import explained, from_raw, opened, read_as
from rtscreen.recordings.references import with_references
from rtscreen.recordings.source import FileHints, OpenedFile

_GDF_EVENTS = {"276": "Eyes open", "277": "Eyes closed"}  # 0x0114 and 0x0115 of its table of event codes


def open_mff(path: Path, hints: FileHints) -> OpenedFile:
    if not path.is_dir():
        raise InputError("An MFF recording is a folder. Unpack this file, or copy the whole folder.")
    import mffpy.reader

    mffpy.reader.print = lambda *_: None  # it remarks on every continuous recording, on standard output
    with explained("EGI MFF"):
        raw = mne.io.read_raw_egi(path.absolute().with_suffix(".mff"))
    source, net = _net(raw, "V"), raw.info["device_info"]["type"]
    if "hydrocel" not in net.lower():
        source.channels = tuple(
            Channel(one.label, one.label) if one.kind in ("eeg", "ear") else one for one in source.channels
        )
        source.notes.append(f"Its net, {net}, is not a HydroCel one, so its sensors have no known positions.")
    source.device = net
    return source


def open_egi(path: Path, hints: FileHints) -> OpenedFile:
    with explained("a continuous EGI recording"):
        raw = mne.io.read_raw_egi(path.absolute())
    # MNE leaves samples in µV where the header gives a converter's range.
    return _net(raw, "V" if raw.info["chs"][0]["cal"] == 1e-6 else "µV")


def _net(raw: mne.io.BaseRaw, unit: str) -> OpenedFile:
    """A net's recording, which is against the vertex. Its event channels repeat the annotations."""
    types = ["misc" if kind == "stim" else kind for kind in raw.get_channel_types()]
    units = [unit if kind in ("eeg", "ecg", "emg") else "" for kind in types]
    source = opened(raw, types, units)
    labels = [f"{name}-VREF" if re.fullmatch(r"E\d+", name) else name for name in raw.ch_names]
    source.channels = tuple(
        replace(as_net, label=own.label)
        if kind == "eeg"
        else replace(own, kind="other" if kind == "misc" else own.kind)
        for own, as_net, kind in zip(source.channels, identify(labels), types, strict=True)
    )
    return source


def open_ant(path: Path, hints: FileHints) -> OpenedFile:
    import antio.parser

    start = read_start(path, 12)
    # Its C library may crash on a file that lacks its end.
    if int.from_bytes(start[4:] if start.startswith(b"RF64") else start[4:8], "little") > path.stat().st_size:
        raise InputError("The file is cut short, and the index at its end is lost. Copy it again.")
    with explained("ANT Neuro CNT"):
        source = from_raw(mne.io.read_raw_ant(path.absolute()))
        _, units, references, *_ = antio.parser.read_info(antio.read_cnt(path.absolute()))
    source.units = ["V" if unit in ("uv", "µv") else unit for unit in units]  # MNE scales no other
    source.channels = with_references(source.channels, references)
    return source


def open_curry(path: Path, hints: FileHints) -> OpenedFile:
    if path.suffix.lower() == ".cdt":
        needed, optional = (
            [".cdt", ".cdt.dpo" if beside(path, f"{path.name}.dpo") else ".cdt.dpa"],
            [".cdt.cef", ".cdt.ceo"],
        )
    else:
        needed, optional = [".dat", ".dap", ".rs3"], [".cef", ".ceo"]
    files = _companions(path, *needed, *optional)
    if missing := [suffix for suffix in needed if suffix not in files]:
        raise InputError(
            f"Curry's {missing[0]} file of this recording is missing. Copy that into the same folder."
        )
    limits.check_loaded(files[needed[0]])
    with explained("Curry"):
        raw = read_as(mne.io.read_raw_curry, files)
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError("It is cut into epochs. Give the continuous recording that they came from.")
    return from_raw(raw)


def open_gdf(path: Path, hints: FileHints) -> OpenedFile:
    with explained("GDF"):
        source = from_raw(read_as(mne.io.read_raw_gdf, {".gdf": path}))
    source.markers = [replace(one, text=_GDF_EVENTS.get(one.text, one.text)) for one in source.markers]
    return source


def open_nihon(path: Path, hints: FileHints) -> OpenedFile:
    files = {path.suffix: path} | _companions(path, ".21E", ".LOG")
    with explained("Nihon Kohden"):
        raw = read_as(lambda file: mne.io.read_raw_nihon(file, encoding="latin1"), files)
    for at, text in enumerate(raw.annotations.description):
        stored = text.encode("latin1").replace(b"\0", b"")
        japanese = re.search(rb"[\x81-\x9f].[\x81-\x9f]", stored)  # bytes that Western text does not repeat
        raw.annotations.description[at] = decode(stored, "cp932" if japanese else None)
    # MNE's types go by single letters, which makes FZ, CZ and PZ miscellaneous.
    source = opened(raw, ["eeg"] * len(raw.ch_names), ["V"] * len(raw.ch_names))
    if ".21E" not in files:
        source.notes.append(
            "Warning: the .21E file is missing, so the channels have Nihon Kohden's default names."
        )
    elif match := re.search(r"(?m)^SystemReference=(.*)", decode(read_start(files[".21E"], 2**20))):
        source.channels = with_references(source.channels, match[1])
    if ".LOG" not in files:
        source.notes.append("Warning: the .LOG file is missing, so there are no events.")
    return source


def _companions(path: Path, *suffixes: str) -> dict[str, Path]:
    return {suffix: file for suffix in suffixes if (file := beside(path, path.stem + suffix))}
