"""BrainFlow's boards, for the driver that streams from them and the reader of their files."""

import sys
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def board_shim() -> Any:
    """The module ``brainflow.board_shim``, able to find its library."""
    from brainflow import board_shim

    if sys.version_info < (3, 12):
        # It asks for the files of a module, which only works for a package here, and then falls back on
        # pkg_resources, which setuptools no longer has.
        board_shim.files = lambda _: files("brainflow")
    return board_shim


@cache
def board_descriptions() -> dict[str, dict[str, Any]]:
    """BrainFlow's description of each board, with its ``id``, by names such as "cyton_daisy"."""
    shim = board_shim()
    return {
        board.name.lower().removesuffix("_board"): {
            **shim.BoardShim.get_board_descr(board.value),
            "id": board.value,
        }
        for board in shim.BoardIds
        if board.value >= shim.BoardIds.SYNTHETIC_BOARD.value
    }
