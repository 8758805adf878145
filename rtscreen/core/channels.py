"""Turns the labels that devices, files and users give into 10-05 names and channel kinds."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from rtscreen.core.errors import InputError
from rtscreen.core.montages import BY_SIZE
from rtscreen.core.nets import against_vertex, net_labels, net_names
from rtscreen.core.positions import known_positions
from rtscreen.core.text import read_text
from rtscreen.core.units import measures_something_else, microvolts_per

Kind = Literal["eeg", "ear", "eog", "ecg", "emg", "trigger", "other"]
KINDS: tuple[Kind, ...] = get_args(Kind)
SKIP = "-"  # in a user's list, an input that is not used

EARS, AVERAGE, SCALP, BIPOLAR = "ears", "average", "scalp", "bipolar"  # SCALP is a place without a name

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_EARS = ("A1", "A2", "M1", "M2")
_ON_THE_MASTOIDS = ("TP9", "TP10")  # where a cap has no ear electrodes, these serve
_PREFIX = re.compile(r"^((eeg|raw)[\s.:_-]+|eeg(?=[a-z]+[\dz]))", re.IGNORECASE)
_REFERENCE = re.compile(
    r"(ref\w*|le|re|lm|av|avg|ave|average|ar|car|aa|cms|gnd|g2|[am][12]|[am]12|[am]1[+/&]?[am]2(/2)?)(-\d)?|"
)
_NOT_EEG: dict[Kind, str] = {
    "eog": r"eog|^[lr]oc\b|^[hv]eo[lru]?$|^[ls]o[12]$|^io[12]?$|^eye|^e[12]-[am][12]",
    "ecg": r"ecg|ekg",
    "emg": r"emg|^chin",
    "trigger": r"trig|^trg|^status|^stim?(\b|\d|_)|^stimulus|marker|^mkr|event",
    "ear": r"mastoid|^[lr]pa$|^ear\b|^(left|right)[ _]?ear",
    "other": r"aux|acc|gyr|resp|temp|phot|count|batt|misc|ppg|pleth|pulse|s[ap]o2|gsr|^eda|^erg\d|flow|snor"
    r"|thor|abdo|^(re)?ref|^gnd|^cms$|^drl$|^dc\d|^dig|^analog|packet|time|sample|index|imped|quality|^cq|^hsi"
    r"|^\d+a-\d+r$",
}
# Inputs that amplifiers store beside the cap's, used or not: DSI's, and Nihon Kohden's.
_SPARE = re.compile(r"(pol )?(cmf?|x\d+|e|b[np]\d|dc\d+|\$\w+)\b(?!')", re.IGNORECASE)
_BIOSEMI = {  # the order of the inputs A1, A2, … on BioSemi's 10-20 caps
    "biosemi32": "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 "
    "F4 F8 AF4 Fp2 Fz Cz",
    "biosemi64": "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 "
    "O1 Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 "
    "CP2 P2 P4 P6 P8 P10 PO8 PO4 O2",
}


@dataclass(frozen=True)
class Channel:
    """One signal of a source. ``label`` is as stored; ``name`` is unique, and the 10-05 name if it has one."""

    label: str
    name: str
    kind: Kind = "eeg"
    # What it was recorded against: an electrode's name, EARS, AVERAGE, SCALP, or "" where nothing says.
    # It stays out of the repr, by which a model recognises the recordings that trained it.
    reference: str = field(default="", repr=False, compare=False)

    @property
    def located(self) -> bool:
        """Whether this is EEG from a known place on the scalp."""
        return self.kind == "eeg" and self.name in known_positions()


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in (*known_positions(), *_EARS)} | _OLD_NAMES


def _bare(label: str) -> str:
    return _PREFIX.sub("", " ".join(label.split()).strip(" \0'\"").rstrip(". "))


def _electrode_and_reference(text: str) -> tuple[str | None, str]:
    first, *rest = re.split(r"[\s:_/(–-]+", text.lower(), maxsplit=1)
    return _spellings().get(first.rstrip(".")), re.sub(r"[\s().]|eeg", "", "".join(rest))


def electrode_name(word: str) -> str:
    """The 10-05 name or the ear that a word spells, or ""."""
    return _spellings().get(word.lower(), "")


def is_ear(reference: str) -> bool:
    return reference in (EARS, *_EARS, *_ON_THE_MASTOIDS)


def shared_reference(channels: Sequence[Channel]) -> str:
    """What most of the EEG was recorded against, as in ``Channel.reference``, or BIPOLAR where that differs.

    Pairs beside a referential cap have no say, nor have a few other suffixes where most labels name an ear.
    """
    eeg = [channel for channel in channels if channel.kind == "eeg"]
    located = [channel for channel in eeg if channel.located]
    voters = located if len(located) >= min(len(eeg) / 2, 12) else eeg
    counts = Counter(channel.reference for channel in voters if channel.reference)
    if counts.total() <= len(voters) / 2:
        return ""
    commonest, count = counts.most_common(1)[0]
    if count > 0.75 * counts.total():
        return commonest
    return EARS if sum(counts[name] for name in counts if is_ear(name)) > counts.total() / 2 else BIPOLAR


def labelled_reference(label: str) -> str:
    """The reference that a label such as "Fp1-Cz", "O1-LE" or "T3-AVG" names, or ""."""
    electrode, reference = _electrode_and_reference(_bare(label))
    if not electrode:
        return ""
    if re.fullmatch(r"av|avg|ave|average|car", reference):  # not "AR", which may be the right ear
        return AVERAGE
    if re.fullmatch(r"le|lm|aa|[am]12|[am]1[+/&]?[am]2(/2)?", reference):
        return EARS
    return (
        ""
        if reference != electrode.lower() and electrode_name(reference) == electrode
        else electrode_name(reference)
    )


def _kind(text: str) -> Kind:
    return next((kind for kind, pattern in _NOT_EEG.items() if re.search(pattern, text.lower())), "eeg")


def _parse(label: str, common_reference: str | None) -> tuple[str, Kind]:
    text = _bare(label)
    electrode, reference = _electrode_and_reference(text)
    repeated = electrode == _spellings().get(reference)  # as in "T7 (T3)"
    if electrode and (_REFERENCE.fullmatch(reference) or reference == common_reference or repeated):
        return electrode, "ear" if electrode in _EARS else "eeg"
    if electrode and reference in _spellings():
        return f"{electrode}-{_spellings()[reference]}", "eeg"  # a bipolar pair has no one place
    return text, _kind(text)


def _common_reference(labels: Sequence[str]) -> str | None:
    """The electrode that nearly every pair ends in, as in Fp1-Cz, F3-Cz, O1-Cz: such pairs are not bipolar."""
    pairs = [_electrode_and_reference(_bare(label)) for label in labels]
    seconds = [reference for first, reference in pairs if first and not _REFERENCE.fullmatch(reference)]
    commonest, count = max(Counter(seconds).items(), key=lambda item: item[1], default=("", 0))
    return commonest if count >= max(3, 0.8 * len(seconds)) and commonest in _spellings() else None


def _unlocate_sockets(parsed: list[tuple[str, Kind]], labels: Sequence[str]) -> None:
    """Mark BioSemi's sockets A1, A2, A3, … as having no position: its A1 is no ear, its C3 not 10-20's."""
    sockets = [re.sub(r"^\d-", "", _bare(label)).upper() for label in labels]
    if sum(bool(re.fullmatch(r"A([3-9]|\d\d)|[BD]\d\d?|C([7-9]|\d\d)", socket)) for socket in sockets) >= 2:
        for row, socket in enumerate(sockets):
            if re.fullmatch(r"[A-H]\d\d?", socket):
                parsed[row] = (f"{socket}#{row + 1}" if socket in known_positions() else socket), "eeg"


def identify(
    labels: Sequence[str], types: Sequence[str] | None = None, units: Sequence[str] | None = None
) -> tuple[Channel, ...]:
    """Channels for a source's labels. ``types`` and ``units`` are what the source declares, "" for nothing.

    A label that says nothing ("7", "E12") is EEG, unless it stands undeclared among named electrodes.
    """
    common_reference = _common_reference(labels)
    parsed = [_parse(label, common_reference) for label in labels]
    _unlocate_sockets(parsed, labels)
    bare = [_bare(label) for label in labels]
    references = [labelled_reference(label) for label in labels]
    for row, name in (net := net_names(bare)).items():
        parsed[row] = name, "ear" if name in _EARS else "eeg"
    if net and ("Cz" in net.values() or against_vertex(bare)):
        references = ["Cz" if row in net else reference for row, reference in enumerate(references)]
    if sum(name in known_positions() for name, _ in parsed) >= 3:
        parsed = [(name, "other" if kind == "eeg" and _SPARE.match(name) else kind) for name, kind in parsed]
    eeg = [name for name, kind in parsed if kind == "eeg"]
    mostly_named = sum(name in known_positions() for name in eeg) > len(eeg) / 2
    external = [name for name in eeg if re.fullmatch(r"EXG? ?\d", name)]  # BioSemi's loose leads
    some_voltage = any(microvolts_per(unit) for unit in units or ())
    channels: dict[str, Channel] = {}
    for row, (label, (name, kind)) in enumerate(zip(labels, parsed, strict=True)):
        declared = types[row].strip().lower() if types else ""
        if kind == "eeg" and declared not in ("", "eeg", "exg"):
            kind = "other" if _kind(declared) == "eeg" else _kind(declared)
        elif kind == "eeg" and name not in known_positions():
            claimed = declared or row in net or _PREFIX.match(label) or _electrode_and_reference(name)[0]
            if (mostly_named and not claimed) or (name in external and len(external) < len(eeg)):
                kind = "other"
        if kind != "trigger" and units and some_voltage and measures_something_else(units[row]):
            kind = "other"
        name = name or f"#{row + 1}"
        while name in channels:
            name = f"{name}#{row + 1}"
        channels[name] = Channel(label, name, kind, references[row] if kind in ("eeg", "ear") else "")
    return tuple(channels.values())


def given_channels(spec: str | Sequence[str], count: int) -> tuple[Channel, ...]:
    """The channels that a user's ``--channels`` gives to ``count`` inputs.

    ``spec`` is a list of names, a text file of them, or a usual cap. "-" marks an input that is not used.
    """
    return renamed([Channel(str(row + 1), str(row + 1)) for row in range(count)], spec, keep_labels=False)


def renamed(
    channels: Sequence[Channel], spec: str | Sequence[str], *, keep_labels: bool = True
) -> tuple[Channel, ...]:
    """``channels`` under the names of ``--channels``, which names either all of them or the EEG alone."""
    names = given_names(spec)
    choices = [
        [row for row, channel in enumerate(channels) if channel.kind in kinds]
        for kinds in (KINDS, ("eeg",), ("eeg", "ear"))
    ]
    rows = next((rows for rows in choices if len(rows) == len(names)), None)
    if rows is None:
        eeg = f", {len(choices[1])} of them EEG" if choices[1] != choices[0] else ""
        raise InputError(
            f"--channels gives {len(names)} names, but the source has {len(channels)} channels{eeg}. "
            f"Name each in order, with {SKIP} for one that is not used."
        )
    result = list(channels)
    unnamed = [channel.name for row, channel in enumerate(channels) if row not in rows]
    given = identify([*unnamed, *("" if name == SKIP else name for name in names)])[len(unnamed) :]
    for row, name, channel in zip(rows, names, given, strict=True):
        if name == SKIP:
            channel = Channel(name, f"#{row + 1}", "other")
        elif "#" in channel.name and channel.name.partition("#")[0] in (other.name for other in given):
            raise InputError(f"--channels names {channel.name.partition('#')[0]} twice. Correct the list.")
        if channel.kind in ("eeg", "ear"):
            channel = replace(channel, reference=channel.reference or channels[row].reference)
        result[row] = replace(channel, label=channels[row].label) if keep_labels else channel
    return tuple(result)


def given_names(spec: str | Sequence[str]) -> list[str]:
    """The entries of ``--channels`` as the user wrote them, one for each input."""
    if not isinstance(spec, str | int | os.PathLike):
        return [str(name).strip() for name in spec]
    text = str(spec).strip()
    caps = {str(size): " ".join(cap) for size, cap in BY_SIZE.items()} | _BIOSEMI | net_labels()
    if text.lower() in caps:
        return caps[text.lower()].split()
    # os.path, since Path.is_file raises where a list is too long for a file name
    if os.path.isfile(text) or re.fullmatch(r"[^,;]*([/\\][^,;]*|\.[a-zA-Z]{3,4})", text):  # noqa: PTH113
        return _listed_names(read_text(Path(text)))
    if text.isdecimal():
        raise InputError(f"--channels {text} is no usual cap ({', '.join(caps)}). List the names instead.")
    return _cells(text)


def _cells(line: str) -> list[str]:
    separator = r"[,;\t|]" if re.search(r"[,;\t|]", line) else r"(?<!EEG)\s+"
    cells = re.split(separator, line.rstrip(" ,;\t|]").lstrip(" ["))
    return [cell.strip().strip("\"'“”").strip() or SKIP for cell in cells]


def _listed_names(text: str) -> list[str]:
    """The names in a file: in running lines, or in one column of a table, below any title or heading."""
    lines = [re.sub(r"(^|\s)#.*", "", line).strip() for line in text.split("\n")]
    rows = [_cells(line) for line in lines if line.strip(' ,;\t|"')]

    def is_electrode(cell: str) -> bool:
        return _parse(cell, None)[0] in _spellings().values()

    def is_name(cell: str) -> bool:
        other = re.fullmatch(r"(?i)aux ?\d*|ref|gnd|[a-z]{1,3}\d+", cell)
        return cell == SKIP or is_electrode(cell) or _kind(cell) not in ("eeg", "other") or bool(other)

    if not any(is_electrode(cell) for row in rows for cell in row):
        return [cell for row in rows for cell in row]
    while sum(map(is_name, rows[0])) <= len(rows[0]) / 2 and len(rows) > 1 and not _is_entry(rows[0], rows):
        del rows[0]
    if len(rows) == 1 or any(sum(map(is_electrode, row)) > 1 for row in rows):
        return [cell for row in rows for cell in row]
    places = [column for row in rows for column, cell in enumerate(row) if is_electrode(cell)]
    column = max(set(places), key=places.count) if places else 0
    return [row[column] if column < len(row) else SKIP for row in rows]


def _is_entry(row: list[str], rows: list[list[str]]) -> bool:
    """Whether a row is built like the last of a table with further columns, such as "1, Fp1, left"."""
    numbered = row[0].rstrip(".:)").isdecimal()
    return len(row) == len(rows[-1]) > 1 and (
        numbered or any(_electrode_and_reference(cell)[0] for cell in row)
    )
