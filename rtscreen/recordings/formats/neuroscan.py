"""Reads Neuroscan CNT. Whether its samples have 16 or 32 bits is not stated, and is inferred from them.

MNE judges by a sample count in the header that many files get wrong, and cannot open a file that lost its end.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.markers import Marker
from rtscreen.core.text import decode
from rtscreen.recordings import limits
from rtscreen.recordings.source import FileHints, OpenedFile, block_samples
from rtscreen.recordings.timing import unbroken

_SETUP_BYTES = 900
_SETUP = struct.Struct("<370xH4xH486xi18xI4xi2x")  # channels, rate, samples, event table, bytes per run
_ELECTRODE = np.dtype(
    {
        "names": ["label", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "<i2", "<f4", "<f4"],
        "offsets": [0, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT = struct.Struct("<HBBI")  # stimulus, function key, response pad, position
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}  # by the type of the table
_COUNTS_PER_UV = 204.8
_SEAM = 256  # samples compared on each side of the header's count


def open_neuroscan(path: Path, hints: FileHints) -> OpenedFile:
    size, notes = path.stat().st_size, []
    with path.open("rb") as file:
        n_channels, rate, claimed, table, run_bytes = _SETUP.unpack(
            file.read(_SETUP_BYTES).ljust(_SETUP_BYTES)
        )
        first = _SETUP_BYTES + n_channels * _ELECTRODE.itemsize
        if size > _SETUP_BYTES:
            limits.check_channels(n_channels)
        if size < first + 8 * n_channels:
            raise InputError("The file is cut short before its first samples. Copy it again.")
        electrodes = np.fromfile(file, _ELECTRODE, n_channels)
    sfreq = float(rate or hints.sfreq or 0)
    limits.check_rate(sfreq)
    table += max(0, size - table) >> 32 << 32  # the position wraps around in a file of over 4 GB
    if not first < table <= size:
        notes.append("Warning: the file is cut short, or was never closed. Its events are lost.")
        table = size
    width = _width(path, first, table, n_channels, run_bytes, claimed if claimed >= sfreq else 0)
    notes.append(f"The samples have {8 * width} bits, as judged from their values.")
    run = max(1, run_bytes // width)  # old amplifiers store a run of samples of each channel in turn
    count = (table - first) // (n_channels * width * run) * run
    events = list(_events(path, table, first, n_channels * width))
    if min(sfreq, 0.9 * count) <= claimed < count:
        marked = any(claimed <= at < count for at, _ in events)
        if claimed < 0.9 * count and (
            marked or _runs_on(path, first, claimed, count, n_channels, run, width)
        ):
            notes.append(
                f"The header counts {claimed} samples, but the signal runs on to {count}. All are read."
            )
        else:
            notes.append(f"The header counts {claimed} samples. The bytes after them are not read as EEG.")
            count = claimed
    with np.errstate(all="ignore"):
        gains = electrodes["sensitivity"].astype(float) * electrodes["calibration"] / _COUNTS_PER_UV
    calibrated = np.isfinite(gains) & (gains != 0)

    def blocks(since: int = 0) -> Iterator[np.ndarray]:
        step = max(1, block_samples(sfreq, n_channels) // run) * run
        for start in range(since // run * run, count, step):
            runs = -(-min(step, count - start) // run)
            values = _values(path, first + start * n_channels * width, runs, n_channels, run, width)
            values = values[:, max(0, since - start) : count - start]
            yield (values - electrodes["baseline"][:, None]) * np.where(calibrated, gains, 1.0)[:, None]

    units = ["µV" if known else "counts" for known in calibrated]
    channels = identify([decode(label.partition(b"\0")[0]) for label in electrodes["label"]], units=units)
    markers = [Marker(at / sfreq, text) for at, text in events]
    return OpenedFile(
        sfreq, channels, units, blocks, unbroken(count, sfreq), markers, notes, blocks_from=blocks
    )


def _values(path: Path, position: int, runs: int, n_channels: int, run: int, width: int) -> np.ndarray:
    values = np.fromfile(path, f"<i{width}", runs * n_channels * run, offset=position)
    return values.reshape(runs, n_channels, run).transpose(1, 0, 2).reshape(n_channels, -1).astype(float)


def _runs_on(path: Path, first: int, claimed: int, count: int, n_channels: int, run: int, width: int) -> bool:
    """Whether what follows the claimed samples continues them: with no jump, and in steps of the same size."""
    start, stop = max(0, claimed - _SEAM) // run, min(count, claimed + _SEAM + run) // run
    values = _values(path, first + start * run * n_channels * width, stop - start, n_channels, run, width)
    steps, seam = np.log2(1 + np.abs(np.diff(values))).mean(axis=0), claimed - start * run - 1
    before, after = steps[:seam], steps[seam + 1 :]
    if min(len(before), len(after)) < 2:
        return False
    return bool(steps[seam] <= np.quantile(before, 0.99) and abs(np.median(after) - np.median(before)) < 1)


def _width(path: Path, first: int, end: int, n_channels: int, run_bytes: int, claimed: int) -> int:
    """Bytes per sample. Read at the true width, the steps from sample to sample take the fewest bits."""
    samples = {}
    for width in (2, 4):
        run = max(1, run_bytes // width)
        frame = n_channels * run * width
        held = (end - first) // frame
        if held * run < 2:
            raise InputError("The header is damaged, or the file holds no samples. Copy it again.")
        if claimed:  # only so many bytes are samples at either width
            held = min(held, max(2, claimed * n_channels * 2 // frame))
        runs = min(held, max(2, 20_000 // (run * width)))
        samples[width] = _values(path, first + (held - runs) // 2 * frame, runs, n_channels, run, width)
    saving = 2 * _step_bits(samples[2]) - _step_bits(samples[4])
    if abs(saving) > 0.2:
        return 4 if saving > 0 else 2
    upper, lower = np.divmod(samples[4], 2**16)
    if _step_bits(lower) - _step_bits(upper) > 4:  # so finely resolved that the lower half is noise
        return 4
    if claimed and not np.diff(samples[2]).any() and claimed * n_channels * 4 < end - first:  # a flat start
        return _width(path, first, end, n_channels, run_bytes, 0)
    for width in (2, 4):
        if claimed * n_channels * width == end - first:
            return width
    raise InputError("Neither its header nor its samples tell 16 bits from 32. Export it as EDF.")


def _step_bits(values: np.ndarray) -> float:
    return float(np.log2(1 + np.abs(np.diff(values))).mean())


def _events(path: Path, table: int, first: int, frame_bytes: int) -> Iterator[tuple[int, str]]:
    """The sample and the code of each event."""
    with path.open("rb") as file:
        file.seek(table)
        kind, length = struct.unpack("<BI4x", file.read(9).ljust(9, b"\0"))
        content = file.read(min(length, limits.MAX_BLOCK_BYTES)) if kind in _EVENT_BYTES else b""
    for at in range(0, len(content) - _EVENT.size + 1, _EVENT_BYTES.get(kind, 1)):
        stimulus, function_key, pad, position = _EVENT.unpack_from(content, at)
        sample = position if kind == 3 else (position - first) // frame_bytes
        text = str(stimulus) if stimulus else f"R{pad & 15}" if pad & 15 else f"F{function_key + 1}"
        if stimulus or function_key or pad & 15:
            yield max(sample - 1, 0), text  # one sample earlier, as MNE has it
