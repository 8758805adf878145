"""Finds the columns of BrainFlow's files, which have no header and an order defined for each board."""

from typing import Any

import numpy as np

from rtscreen.core.boards import board_descriptions
from rtscreen.core.channels import identify
from rtscreen.core.errors import InputError
from rtscreen.core.tables import key
from rtscreen.recordings.formats.table.text import Columns, TableText
from rtscreen.recordings.source import FileHints
from rtscreen.recordings.timing import unix_seconds

# For other boards BrainFlow's electrode names are only a suggestion: the user chooses where the leads go.
_HEADSETS = ("muse", "brainbit", "notion", "crown", "unicorn", "enophone")


def board_columns(text: TableText, unix: list[int], hints: FileHints) -> Columns | None:
    """The columns of the given board, or of the boards that fit; None where none does."""
    boards = {name: board for name, board in board_descriptions().items() if board.get("eeg_channels")}
    fitting = {
        name: board
        for name, board in boards.items()
        if abs(text.width - board["num_rows"]) <= 1  # older versions have no markers; some add a date
        and board["timestamp_channel"] < text.width
        and (not unix or board["timestamp_channel"] in unix)
    }
    if hints.board:
        name = _named(hints.board, boards)
        if name not in fitting:
            hint = f"Try --board {' or '.join(fitting)}." if fitting else "Leave out --board."
            raise InputError(f"Its {text.width} columns are not those of a {name} board. {hint}")
        return _columns(text, name, boards[name], certain=True)
    if not fitting or not _is_packet_counter(text.column(0)):
        return None
    sfreq = hints.sfreq or _rough_rate(text, unix[0])
    likely = {name: board for name, board in fitting.items() if abs(board["sampling_rate"] / sfreq - 1) < 0.3}
    if len({(*board["eeg_channels"], board["sampling_rate"]) for board in likely.values()}) != 1:
        raise InputError(
            f"It looks like a BrainFlow file, which does not name its board. Give --board {' or '.join(fitting)}."
        )
    name, board = next(iter(likely.items()))
    columns = _columns(text, name, board, certain=len(likely) == 1)
    columns.notes.append(
        f"Read as BrainFlow's file for {' or '.join(likely)}. Give --board if that is wrong."
    )
    return columns


def _is_packet_counter(values: np.ndarray) -> bool:
    """Whether a column counts packets, as BrainFlow's first does."""
    steps = np.diff(values)
    return len(steps) > 0 and not (values % 1).any() and bool(((steps >= 0) & (steps <= 4)).mean() > 0.8)


def _rough_rate(text: TableText, column: int) -> float:
    stamps = unix_seconds(text.column(column))
    span_s = np.nanmax(stamps) - np.nanmin(stamps)
    return float((len(stamps) - 1) / span_s) if span_s > 0 else np.inf


def _named(wanted: str, boards: dict[str, dict[str, Any]]) -> str:
    for name, board in boards.items():
        if wanted.strip() == str(board["id"]) or key(wanted).removesuffix("_board") == key(name):
            return name
    raise InputError(f"--board {wanted} is not a BrainFlow board with EEG. Give one of: {', '.join(boards)}.")


def _columns(text: TableText, name: str, board: dict[str, Any], certain: bool) -> Columns:
    eeg = board["eeg_channels"]
    labels = board.get("eeg_names", "").split(",") if certain and name.startswith(_HEADSETS) else []
    if len(labels) != len(eeg):
        labels = [str(row + 1) for row in range(len(eeg))]
    return Columns(
        eeg,
        identify(labels),
        ["" if name.startswith("ant") else "µV"] * len(eeg),  # ANT Neuro's values may be volts
        time=board["timestamp_channel"],
        counter=board["package_num_channel"] if name.startswith("cyton") else None,
        events=[column for column in [board["marker_channel"]] if column < text.width],
        sfreq=float(board["sampling_rate"]),
        device=name,
        simulated=name == "synthetic",
    )
