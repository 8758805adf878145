"""List the files that the page may use. It picks a name from these lists, and never supplies a path."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from rtscreen.core.errors import InputError
from rtscreen.core.home import home
from rtscreen.recordings.session_files import SessionFiles
from rtscreen.screening.model import SIMULATED_SITE, bundled_folders
from rtscreen.screening.site import load_site
from rtscreen.tasks.protocol import bundled

IMPORTED = "imported"  # within the sessions folder
RECORDINGS = (".xdf", ".edf", ".bdf", ".vhdr", ".set", ".fif", ".cnt", ".csv", ".tsv", ".txt")
_SUMMARY = ".session.json"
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
    for path in own:
        message = message.replace(f"{path}{os.sep}", "")
    return _FOLDERS.sub("", message)


def is_inside(path: Path, folder: Path) -> bool:
    """Whether it is a file, and no link leads from it out of ``folder``."""
    try:
        return path.is_file() and path.resolve().is_relative_to(folder.resolve())
    except OSError:
        return False


def _files(folder: Path, *patterns: str) -> list[Path]:
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in found if is_inside(path, folder) and not path.name.startswith(".")]


def _by_name(paths: Iterable[Path], folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in paths}


def sites_folder() -> Path:
    return home() / "sites"


def sessions(folder: Path) -> dict[str, SessionFiles]:
    """List the past sessions, newest first, by the name that their files share."""
    stems = sorted(
        (path.name.removesuffix(_SUMMARY) for path in _files(folder, f"*{_SUMMARY}")), reverse=True
    )
    return {stem: SessionFiles(folder / f"{stem}.xdf") for stem in stems}


def whole_session(folder: Path, name: str) -> SessionFiles:
    """Pick a past session, and check that its files are inside the folder."""
    files = pick(sessions(folder), name, "session")
    for path in (files.recording, *([files.windows] if files.windows.exists() else [])):
        if not is_inside(path, folder):
            raise InputError(f"The file {path.name} is not in the sessions folder. Put it back.")
    return files


def recordings(folder: Path) -> dict[str, Path]:
    """List the recordings. One that is kept in several files is listed only if all are inside the folder."""
    strays = {path.stem for path in folder.glob(f"{IMPORTED}/*") if not is_inside(path, folder)}
    paths = [*_files(folder, f"{IMPORTED}/*"), *reversed(_files(folder, "*.xdf"))]
    return _by_name(
        (path for path in paths if path.suffix.lower() in RECORDINGS and path.stem not in strays), folder
    )


def models() -> dict[str, str]:
    """List the models: each name with what ``--model`` would take for it."""
    folder = home() / "models"
    own = [
        path.parent for path in _files(folder, "*/model.json") if is_inside(path.with_suffix(".onnx"), folder)
    ]
    return {name: name for name in bundled_folders()} | {f"models/{path.name}": str(path) for path in own}


def sites() -> dict[str, Path]:
    own = _by_name(_files(sites_folder(), "*.json"), sites_folder())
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
