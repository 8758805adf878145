"""Reads Persyst's .lay and .dat through MNE.

MNE is given a layout with nothing but the facts of the signal: it fails on many of the patient's fields, and
prints the birth date.
"""

import re
from itertools import pairwise
from pathlib import Path

import mne

from rtscreen.core.errors import InputError
from rtscreen.core.tables import number
from rtscreen.core.text import read_text
from rtscreen.recordings import limits
from rtscreen.recordings.events import BREAK, Annotation, annotate
from rtscreen.recordings.formats.companions import data_file
from rtscreen.recordings.formats.through_mne import explained, opened, read_as
from rtscreen.recordings.source import FileHints, OpenedFile

_NOBODY = "[Patient]\nSex=\nHand=\nBirthDate=01/01/00\nTestDate=2000.01.01\nTestTime=00:00:00\n"


def open_persyst(path: Path, hints: FileHints) -> OpenedFile:
    _, *parts = re.split(r"(?m)^[ \t]*\[(.*)\][ \t]*$", read_text(path))
    sections = {name.strip().lower(): text for name, text in zip(parts[::2], parts[1::2], strict=True)}
    facts = {name.lower(): value for name, value in _pairs(sections.get("fileinfo", ""))}
    if facts.get("filetype", "interleaved").lower() != "interleaved" or number(
        facts.get("headerlength", "0")
    ):
        raise InputError(
            "It is a layout for another format's file. Give that file, or export EDF+ from Persyst."
        )
    facts.setdefault("samplingrate", str(hints.sfreq))
    values = {
        name: number(facts.get(name, ""))
        for name in ("samplingrate", "calibration", "waveformcount", "datatype")
    }
    if unknown := [name for name, value in values.items() if value is None]:
        raise InputError(f"Its [FileInfo] gives no {unknown[0]}. Copy or export it again.")
    count, notes = int(values["waveformcount"] or 0), list[str]()
    limits.check_channels(count)
    limits.check_rate(values["samplingrate"] or 0)
    samples = data_file(path, facts.get("file") or f"{path.stem}.dat", notes)
    layout = "[FileInfo]\nFile=copy.dat\n" + "".join(
        f"{name}={value:.12g}\n" for name, value in values.items()
    )
    layout += _NOBODY + "[ChannelMap]\n" + "".join(f"{row}={row}\n" for row in range(1, count + 1))
    with explained("Persyst"):
        raw = read_as(mne.io.read_raw_persyst, {".lay": layout, ".dat": samples})
    places = {number(place): label for label, place in _pairs(sections.get("channelmap", ""))}
    source = opened(
        raw, ["eeg"] * count, ["V"] * count, [places.get(row, str(row)) for row in range(1, count + 1)]
    )
    source.notes += notes
    annotate(
        source,
        [*_comments(sections.get("comments", "")), *_breaks(sections.get("sampletimes", ""), source.sfreq)],
    )
    return source


def _pairs(section: str) -> list[tuple[str, str]]:
    return [(name.strip(), value.strip()) for name, value in re.findall(r"(?m)^(.*?)=(.*)", section)]


def _comments(section: str) -> list[Annotation]:
    """Each line holds an onset, a duration, two numbers of Persyst's own, and the text."""
    rows = [cells for line in section.split("\n") if len(cells := line.split(",", 4)) == 5]
    return [
        Annotation(onset, number(row[1]) or 0.0, row[4])
        for row in rows
        if (onset := number(row[0])) is not None
    ]


def _breaks(section: str, sfreq: float) -> list[Annotation]:
    """Where the clock, which is given for some samples, ran on while none were stored."""
    stamps = [(number(sample) or 0.0, number(time) or 0.0) for sample, time in _pairs(section)]
    return [
        Annotation(sample / sfreq, 0.0, BREAK)
        for (earlier, earlier_s), (sample, time_s) in pairwise(stamps)
        if abs(time_s - earlier_s - (sample - earlier) / sfreq) > 1
    ]
