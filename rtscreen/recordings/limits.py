"""Checks the sizes in a file's header, so a damaged file cannot fill memory. The limits lie far above real use."""

from pathlib import Path

from rtscreen.core.errors import InputError

MAX_CHANNELS = 1024
MAX_SFREQ = 100_000.0
MAX_SECONDS = 31 * 86_400.0
MAX_BLOCK_BYTES = 512 * 2**20  # an EDF record or an XDF chunk, which is read whole
MAX_LOADED_BYTES = 2 * 2**30  # a table or a MATLAB file, which is held in memory


def check_channels(count: int) -> None:
    if not 1 <= count <= MAX_CHANNELS:
        raise InputError(
            f"The header claims {count} channels; rtscreen reads 1 to {MAX_CHANNELS}. "
            "If the file is not damaged, export it again with the EEG channels alone."
        )


def check_rate(sfreq: float) -> None:
    if not 0 < sfreq <= MAX_SFREQ:
        raise InputError(
            f"A sampling rate of {sfreq:g} Hz is outside the limits (above 0, up to {MAX_SFREQ:g} Hz). "
            "Give the true rate with --sfreq, or export the file again."
        )


def check_length(seconds: float) -> None:
    if not seconds <= MAX_SECONDS:
        raise InputError(
            f"The file claims to span {seconds / 86_400:.4g} days; rtscreen reads up to "
            f"{MAX_SECONDS / 86_400:g}. If it is not damaged, export it again in parts."
        )


def check_block(size_bytes: int) -> None:
    if size_bytes > MAX_BLOCK_BYTES:
        raise InputError(
            f"The file claims a single block of {size_bytes >> 20} MB; rtscreen reads up to "
            f"{MAX_BLOCK_BYTES >> 20} MB. If it is not damaged, export it again with shorter records."
        )


def check_loaded(path: Path) -> None:
    if (size := path.stat().st_size) > MAX_LOADED_BYTES:
        raise InputError(
            f"It is {size / 2**30:.1f} GB, and this format is read whole, up to {MAX_LOADED_BYTES >> 30} GB. "
            "Export it as EDF, which has no such limit."
        )
