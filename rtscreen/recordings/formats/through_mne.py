"""Reads FIF and a caller's Raw, and holds what all formats that MNE reads have in common."""

import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from rtscreen.core.channels import AVERAGE, identify
from rtscreen.core.errors import InputError
from rtscreen.recordings import limits
from rtscreen.recordings.events import Annotation, annotate
from rtscreen.recordings.references import reference_remark, with_references
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import unbroken

_VOLTAGES = ("eeg", "eog", "ecg", "emg")


@contextmanager
def explained(what: str) -> Iterator[None]:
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
    source = opened(raw, types, ["V" if kind in _VOLTAGES else "" for kind in types])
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
    with explained("a whole recording"):
        sample = raw.get_data(rows, middle, min(raw.n_times, middle + round(2 * raw.info["sfreq"])))
    if len(rows) > 2 and sample.mean(axis=0).std() < 1e-3 * np.median(sample.std(axis=1)):
        return AVERAGE
    zeros = rows[~sample.any(axis=1)]
    return raw.ch_names[zeros[0]] if len(zeros) == 1 else ""


def opened(raw: Any, types: Sequence[str], units: Sequence[str], labels: Sequence[str] = ()) -> OpenedFile:
    sfreq, count = float(raw.info["sfreq"]), int(raw.n_times)
    limits.check_rate(sfreq)

    def blocks(since: int = 0) -> Iterator[np.ndarray]:
        # MNE misreads a span across two parts of a Nihon Kohden file, so none crosses a break.
        joins = (stretch.start for stretch in source.stretches if stretch.start > since)
        for start, stop in pairwise(
            sorted({*range(since, count, block_samples(sfreq, len(types))), *joins, count})
        ):
            with explained(f"a whole recording: {raw.filenames[0]} fails at {start / sfreq:.0f} s"):
                block = raw.get_data(start=start, stop=stop)
            yield np.array(block, dtype=float)

    # MNE calls every channel EEG until it is told otherwise, so that word says nothing.
    channels = identify(labels or raw.ch_names, ["" if kind == "eeg" else kind for kind in types], units)
    source = OpenedFile(
        sfreq, channels, units, blocks, unbroken(count, sfreq) if count else [], blocks_from=blocks
    )
    notes = raw.annotations
    onsets_s = (notes.onset - raw.first_time).tolist()
    annotate(source, map(Annotation, onsets_s, notes.duration.tolist(), map(str, notes.description)))
    source.marked_bad += [channel.name for channel in channels if channel.label in raw.info["bads"]]
    return source


def open_fif(path: Path, hints: FileHints) -> OpenedFile:
    with explained("a continuous FIF recording"):
        return from_raw(mne.io.read_raw_fif(path.absolute(), on_split_missing="raise"))


def read_as(reader: Callable[[Path], Any], files: Mapping[str, Path | str]) -> Any:
    """Call one of MNE's readers, which insist on exact suffixes, on the first of ``files``: paths or texts by suffix.

    The first path holds the samples. Files under other names are linked into a temporary folder while it opens.
    """
    samples = next(file for file in files.values() if isinstance(file, Path)).absolute()
    expected = [samples.with_name(samples.stem + suffix) for suffix in files]
    if all(isinstance(file, Path) for file in files.values()) and all(file.is_file() for file in expected):
        return reader(expected[0])
    with tempfile.TemporaryDirectory() as folder:
        for suffix, file in files.items():
            place = Path(folder, f"copy{suffix}")
            if isinstance(file, str):
                place.write_text(file, "ascii")
                continue
            try:
                place.symlink_to(file.absolute())
            except OSError:  # Windows allows links only to some users
                shutil.copyfile(file, place)
        raw = reader(Path(folder, f"copy{next(iter(files))}"))
    raw.filenames = [samples]
    return raw
