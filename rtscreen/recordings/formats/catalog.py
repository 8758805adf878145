"""The table of formats, and the choice among them for a file."""

import re
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from rtscreen.core.errors import InputError
from rtscreen.core.recording import Recording
from rtscreen.core.text import decode, read_start
from rtscreen.recordings.formats.companions import beside
from rtscreen.recordings.source import FileHints, OpenedFile

_SNIFFED_BYTES = 1024


@dataclass(frozen=True)
class Format:
    """A file is in a format if it starts with the ``signature``, or has one of the ``suffixes`` where there is none.

    ``opener`` is a function of this package, imported only when a file needs it. ``needs`` is an optional package
    and the extra that installs it.
    """

    name: str
    suffixes: tuple[str, ...]
    signature: bytes | str | None  # a pattern; text is matched in whatever encoding
    opener: str
    needs: tuple[str, str] | None = None

    def matches(self, path: Path, start: bytes) -> bool:
        if isinstance(self.signature, bytes):
            return bool(re.match(self.signature, start, re.DOTALL))
        if self.signature:
            return bool(re.match(self.signature, decode(start)))
        return path.name.lower().endswith(self.suffixes)

    def open(self, path: Path, hints: FileHints) -> OpenedFile | Recording:
        if self.needs and not find_spec(self.needs[0]):
            raise InputError(
                f"Reading {self.name} needs the package {self.needs[0]}. Install the extra: "
                f"pip install 'rtscreen[{self.needs[1]}]', or export the recording as EDF."
            )
        module, _, function = self.opener.rpartition(".")
        return getattr(import_module(f"{__package__}.{module}"), function)(path, hints)


_MFF = Format("EGI MFF", (".mff",), None, "vendors.open_mff", ("mffpy", "egi"))
_TABLE = Format("table", (".csv", ".tsv", ".txt", ".xlsx", ".easy"), None, "table.samples.open_table")
FORMATS = (
    Format("XDF", (".xdf",), rb"XDF:", "xdf.foreign.open_xdf"),
    Format("EDF", (".edf",), rb"0[ \0]{7}[^\n]{176}\d{3,6}[ \0]", "edf.open_edf"),
    Format("BDF", (".bdf",), rb"\xffBIOSEMI", "edf.open_edf"),
    Format("BrainVision", (".vhdr",), r"\s*Brain ?Vision.*Header File", "brainvision.open_brainvision"),
    Format("FIF", (".fif",), rb"\0\0\0\x64\0\0\0\x1f", "through_mne.open_fif"),
    Format("FIF", (".fif.gz",), None, "through_mne.open_fif"),
    Format("MATLAB", (".set", ".mat"), rb"MATLAB \d|\x89HDF", "eeglab.open_matlab"),
    Format("NumPy", (".npy",), rb"\x93NUMPY", "arrays.open_numpy"),
    Format("NumPy", (".npz",), None, "arrays.open_numpy"),
    Format("Neuroscan CNT", (".cnt",), rb"Version \d\.\d+\0", "neuroscan.open_neuroscan"),
    Format("ANT Neuro CNT", (".cnt",), rb"(RIFF.{4}|RF64.{8})CNT ", "vendors.open_ant", ("antio", "ant")),
    Format("GDF", (".gdf",), rb"GDF \d\.\d", "vendors.open_gdf"),
    Format("Nihon Kohden", (".eeg",), rb"(EEG|QI|DAE)-\d{3,4}\w? +V\d\d\.", "vendors.open_nihon"),
    Format("Persyst", (".lay",), r"(?is)\s*\[(.*\[)?FileInfo\]", "persyst.open_persyst"),
    Format("EGI simple binary", (".raw",), rb"\0\0\0[\2-\7]..\0[\0-\x0c]\0[\0-\x1f]", "vendors.open_egi"),
    Format("Curry", (".cdt", ".dap"), None, "vendors.open_curry", ("curryreader", "curry")),
    _MFF,
    _TABLE,
)
_MAIN_FILES = {  # for one of several files of a recording, the suffixes of the one to open in its place
    **dict.fromkeys((".eeg", ".vmrk"), (".vhdr",)),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
    **dict.fromkeys((".dpa", ".dpo", ".cef", ".rs3"), ("", ".dap")),
    ".dat": (".vhdr", ".lay", ".dap"),
    ".fdt": (".set",),
    ".info": (".easy",),
}
_CLOSED = {
    **dict.fromkeys((".erd", ".etc", ".ent", ".stc", ".snc"), ("Natus (Xltek)", "NeuroWorks")),
    ".e": ("Natus (Nicolet)", "the NicoletOne reader"),
    **dict.fromkeys((".sdy", ".rda", ".slp"), ("Compumedics", "Profusion")),
    ".trc": ("Micromed", "SystemPlus or Brain Quick"),
    **dict.fromkeys((".ezdata", ".flex"), ("Cadwell", "Arc or Easy")),
    ".nedf": ("Neuroelectrics", "NIC"),
}
_PROBLEMS = {  # by suffix, for a file that is in none of the formats
    **{
        suffix: f"It is not an EEG recording in {one.name} format, or its header is damaged. Copy or export it again."
        for one in FORMATS
        for suffix in one.suffixes
        if one.signature and suffix != ".raw"  # which tables of text are also called
    },
    ".eeg": "It is no Nihon Kohden file, and a BrainVision header (.vhdr) is missing. Copy that beside it. If it is "
    "from Natus or another maker, export the recording as EDF+ in their review program.",
    ".vmrk": "It holds only markers. Give the BrainVision header (.vhdr).",
    ".fdt": "Its EEGLAB dataset (.set) is missing. Copy that into the same folder.",
    ".cnt": "It is neither Neuroscan's CNT nor ANT Neuro's, or its header is damaged. Copy or export it again.",
    **dict.fromkeys((".zip", ".gz", ".7z"), "It is an archive, not an EEG recording. Unpack it first."),
    **{
        suffix: f"It is in a format of {maker} that rtscreen cannot read. Open the recording in {program}, and "
        "export it as EDF+, unfiltered and in a referential montage."
        for suffix, (maker, program) in _CLOSED.items()
    },
}


def open_file(path: Path, hints: FileHints) -> OpenedFile | Recording:
    """Open a file as what its first bytes show it to be, or as the recording that it is a part of."""
    found, main = _recognise(path)
    return found.open(main, hints)


def main_file(path: Path) -> Path:
    """The file or folder that stands for a recording, given any of its files."""
    return _recognise(path)[1]


def _recognise(path: Path) -> tuple[Format, Path]:
    for folder in (path, path.parent):
        if (
            folder.suffix.lower() == ".mff"
            and folder.is_dir()
            and path.suffix.lower() in (".mff", ".bin", ".xml")
        ):
            return _MFF, folder
    if path.is_dir() and (
        study := next((file for file in path.glob("*") if file.suffix.lower() in _CLOSED), None)
    ):
        raise InputError(_PROBLEMS[study.suffix.lower()])
    if not (start := read_start(path, _SNIFFED_BYTES)):
        raise InputError("The file is empty. Copy or export it again.")
    suffix = path.suffix.lower()
    found = next((one for one in FORMATS if one.matches(path, start)), None)
    if not (found and suffix in found.suffixes) and (
        main := beside(path, *(path.stem + ending for ending in _MAIN_FILES.get(suffix, ())))
    ):
        return _recognise(main)
    if not found and suffix in _PROBLEMS:
        raise InputError(_PROBLEMS[suffix])
    return found or _TABLE, path
