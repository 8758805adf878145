"""Facts about BrainFlow's boards that its descriptions leave out, taken from its source."""

import difflib
import re
from dataclasses import dataclass
from typing import Literal

from rtscreen.core.errors import InputError
from rtscreen.streams.driver import board_key, eeg_boards
from rtscreen_drivers.shared.counters import Counter

PLAYBACK = "playback_file"


@dataclass(frozen=True)
class Facts:
    """Facts about a board. ``counter`` is None if it must be recognised from the data; not ``counts`` if it misleads.

    ``rate`` says whether --sfreq is refused, is sent to the board, or states what its firmware does.
    """

    counter: Counter | None = None
    counts: bool = True
    rate: Literal["fixed", "sent", "stated"] = "stated"
    serial: bool = False  # cannot be found without a serial port
    headset: bool = False  # its electrodes cannot be moved
    eego: bool = False  # passes on the vendor's values, and has a trigger input
    impedance: Literal["", "cyton", "ganglion", "eego"] = ""  # which method measures it, if any


_MUSE = Counter(2**16, samples=12)
_GANGLION = Counter(100, samples=2)  # 0 to 99 or 100 to 199, by the kind of packet
_FACTS = {
    "synthetic": Facts(Counter(256), rate="fixed"),
    "cyton": Facts(Counter(256), rate="fixed", serial=True, impedance="cyton"),
    "cyton_daisy": Facts(Counter(256, step=2), rate="fixed", serial=True, impedance="cyton"),
    "ganglion": Facts(_GANGLION, rate="fixed", serial=True, impedance="ganglion"),
    "ganglion_native": Facts(_GANGLION, rate="fixed", impedance="ganglion"),
    "muse_(2|s|2016)": Facts(_MUSE, rate="fixed", headset=True),
    "muse_.*_bled": Facts(_MUSE, rate="fixed", serial=True, headset=True),
    "ant_neuro_.*": Facts(Counter(2**32), rate="sent", eego=True, impedance="eego"),
    "freeeeg.*|ironbci_32": Facts(Counter(256), serial=True),
    "explore_.*": Facts(counts=False, rate="sent"),  # its other kinds of packet carry the same header
    "(muse|brainbit|notion|crown|unicorn|enophone).*": Facts(headset=True),
}


def facts(board: str) -> Facts:
    return next((found for pattern, found in _FACTS.items() if re.fullmatch(pattern, board)), Facts())


def board_name(typed: str) -> str:
    """BrainFlow's name for a board, from any spelling of it or its number."""
    wanted, boards = board_key(typed), eeg_boards()
    if wanted in ("playback", "playbackfile", "-3"):
        return PLAYBACK
    if wanted in ("streaming", "-2"):
        raise InputError(
            "BrainFlow's streaming board multicasts EEG to the network, so rtscreen does not use it. "
            "Name the board itself, or send it over LSL and use --stream."
        )
    for name, description in boards.items():
        if wanted in (board_key(name), str(description["id"])):
            return name
    if not wanted:
        raise InputError("Name a board, as in --device cyton. `rtscreen devices` lists them.")
    alike = [name for name in boards if wanted.replace("eego", "antneuroee") in board_key(name)]
    if alike := alike or difflib.get_close_matches(typed.lower(), boards):
        raise InputError(f"Which board is {typed!r}? Give one of: {', '.join(sorted(alike))}.")
    raise InputError(f"BrainFlow has no EEG board named {typed!r}. `rtscreen devices` lists them.")
