"""The record that each format's reader returns, before names, units and events are settled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rtscreen.core.channels import Channel
from rtscreen.core.markers import Marker
from rtscreen.recordings.timing import Stretch

_BLOCK_SECONDS = 10
_BLOCK_VALUES = 2_000_000


@dataclass(frozen=True)
class FileHints:
    """Facts from the user that a format may need in order to open at all."""

    sfreq: float | None = None
    board: str | None = None
    stream: str | None = None
    named: int = 0  # how many channels the user names


@dataclass
class OpenedFile:
    """An opened file. ``blocks()`` yields every stored sample, in fresh ``(channels, samples)`` floats in ``units``.

    ``stretches`` say which of them count and when they were taken. ``seconds`` is the length that the file
    states, where that is not the end of the last stretch. A format that can skip has ``blocks_from(sample)``,
    which starts at that stored sample, and may have ``blocks_of(rows)``, which reads only those channels.
    """

    sfreq: float
    channels: tuple[Channel, ...]
    units: Sequence[str]
    blocks: Callable[[], Iterator[np.ndarray]]
    stretches: list[Stretch]
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marked_bad: list[str] = field(default_factory=list)
    seconds: float | None = None
    device: str = ""
    simulated: bool = False
    mains_hz: float | None = None
    true_sfreq: float | None = None  # as in a layout
    blocks_from: Callable[[int], Iterator[np.ndarray]] | None = None
    blocks_of: Callable[[list[int]], Iterator[np.ndarray]] | None = None


def block_samples(sfreq: float, n_channels: int) -> int:
    """How many samples to read at a time."""
    return max(1, min(round(_BLOCK_SECONDS * sfreq), _BLOCK_VALUES // n_channels))
