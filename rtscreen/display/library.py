"""List the files that the page may use. It picks a name from these lists, and never supplies a path."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from rtscreen.core.errors import InputError
from rtscreen.core.home import home
from rtscreen.recordings.session_files import IMPORTED, INCOMING, SessionFiles
from rtscreen.register import references
from rtscreen.screening.model import SIMULATED_SITE, bundled_folders
from rtscreen.screening.site import load_site
from rtscreen.tasks.protocol import bundled

RECORDINGS: tuple[str, ...] = (
    ".xdf",
    ".edf",
    ".bdf",
    ".vhdr",
    ".set",
    ".fif",
    ".cnt",
    ".csv",
    ".tsv",
    ".txt",
)
RECORDINGS += (".gdf", ".raw", ".cdt", ".lay", ".easy", ".eeg", ".mat", ".npy", ".npz", ".xlsx")
# The folders of a file's absolute path. A serial port has no ending, so it keeps its /dev/.
_FOLDERS = re.compile(r"(?<![^\s('\"])(?:[A-Za-z]:)?[/\\]+(?:[^\s/\\]+[/\\]+)+(?=[^\s/\\]+\.[A-Za-z]{2,5}\b)")

T = TypeVar("T")


def pick(choices: Mapping[str, T], name: str, what: str) -> T:
    if name not in choices:
        raise InputError(f"There is no {what} named {name!r}. Choose one from the list.")
    return choices[name]


def without_folders(message: str, folder: Path) -> str:
    """Shorten each file's path in a message to its name. rtscreen's own folders may have spaces in theirs."""
    own = (folder / IMPORTED, folder, *(home() / name for name in ("sites", "models", "protocols")))
    message = re.sub(re.escape(f"{folder / INCOMING}{os.sep}") + r"[\w-]+[/\\]", "", message)
    for path in own:
        message = message.replace(f"{path}{os.sep}", "")
    return _FOLDERS.sub("", message)


def is_inside(path: Path, folder: Path) -> bool:
    """Whether it is a file, and no link leads from it out of ``folder``."""
    try:
        return path.is_file() and path.resolve().is_relative_to(folder.resolve())
    except OSError:
        return False


def check_names_no_file(channels: str) -> None:
    """Refuse a file's name in place of a list of electrodes, which only the command line allows."""
    # os.path, since Path.is_file raises where a list is too long for a file name
    if re.search(r"[/\\]|\.[a-zA-Z]{3,4}$", channels.strip()) or os.path.isfile(channels.strip()):  # noqa: PTH113
        raise InputError(
            "Type the electrode names with commas between them. The page cannot name a file here."
        )


def _files(folder: Path, *patterns: str) -> list[Path]:
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in found if is_inside(path, folder) and not path.name.startswith(".")]


def _by_name(paths: Iterable[Path], folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in paths}


def sites_folder() -> Path:
    return home() / "sites"


def session(name: str, *folders: Path) -> SessionFiles:
    """Pick a past session by the name that its files share."""
    if name.isprintable() and not re.search(r"^\.|^$|[/\\:]", name):
        for folder in folders:
            if is_inside((files := SessionFiles(folder / f"{name}.xdf")).summary, folder):
                return files
    raise InputError(f"There is no session named {name!r}. Choose one from the list.")


def whole_session(name: str, *folders: Path) -> SessionFiles:
    """Pick a past session, and check that its files are inside its folder."""
    files = session(name, *folders)
    for path in (files.recording, *filter(Path.exists, (files.windows, files.edited_windows))):
        if not is_inside(path, files.recording.parent):
            raise InputError(f"The file {path.name} is not in the sessions folder. Put it back.")
    return files


def recordings(folder: Path) -> dict[str, Path]:
    """List the recordings. One that is kept in several files is listed only if all are inside the folder."""
    strays = {path.stem for path in folder.glob(f"{IMPORTED}/*") if not is_inside(path, folder)}
    imported = _files(folder, f"{IMPORTED}/*")
    headed = {path.stem for path in imported if path.suffix.lower() == ".vhdr"}
    imported = [path for path in imported if path.suffix.lower() != ".eeg" or path.stem not in headed]
    found = _by_name(
        (path for path in imported if path.suffix.lower() in RECORDINGS and path.stem not in strays), folder
    )
    with suppress(OSError), os.scandir(folder) as entries:  # there may be thousands, so no path is resolved
        names = [
            one.name for one in entries if one.name.endswith(".xdf") and one.is_file(follow_symlinks=False)
        ]
        found |= {name: folder / name for name in sorted(names, reverse=True) if not name.startswith(".")}
    return found


def models() -> dict[str, str]:
    """List the models: each name with what ``--model`` would take for it."""
    folder = home() / "models"
    own = [
        path.parent for path in _files(folder, "*/model.json") if is_inside(path.with_suffix(".onnx"), folder)
    ]
    return {name: name for name in bundled_folders()} | {f"models/{path.name}": str(path) for path in own}


def sites(sessions: Path) -> dict[str, Path]:
    own = _by_name(_files(sites_folder(), "*.json"), sites_folder())
    own |= _by_name(reversed(_files(sessions, f"{references.FOLDER}/*.json")), sessions)
    bundled = {f"simulated/{name}": folder / SIMULATED_SITE for name, folder in bundled_folders().items()}
    return own | {name: path for name, path in bundled.items() if path.is_file()}


def describe_site(path: Path) -> dict[str, object]:
    with suppress(InputError):
        site = load_site(path)
        return {"model": site.model, "people": len(site.indices), "simulated": site.simulated}
    return {"damaged": True}


def protocols() -> dict[str, str]:
    """List the protocols: each name with what ``--protocol`` would take for it."""
    own = _by_name(_files(home() / "protocols", "*.toml"), home())
    return {name: name for name in bundled()} | {name: str(path) for name, path in own.items()}
